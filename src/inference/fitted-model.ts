import type { Frame } from "../data/frame/types.js";
import { Likelihood } from "../em/likelihood.js";
import { type Restored, restoreOn } from "../fit/restore.js";
import type { Fit } from "../fit/result.js";
import { hasNodes } from "../model/compose.js";
import type { Warning } from "../numeric/errors.js";

/** A model at known parameters, on some data. */
export type LiveModel = Omit<Restored, "options">;

const FEWEST_NODES = 41;
const MOST_NODES = { normal: 2001, ar1: 301 };
/** About the width of an even grid, in standard deviations. */
const GRID_WIDTH = 13;

/** The least posterior standard deviation of any unit's standard normal effect, as adaptive nodes find it. */
function narrowestPosterior(fit: Fit, frame: Frame): number {
  const { problem, model, theta } = restoreOn(fit, frame, { quadrature: "adaptive", k: 9 });
  const likelihood = new Likelihood(model, problem.blocks);
  for (const block of problem.blocks) likelihood.eachPosterior(block, theta, () => {});
  return model.normal!.nodes.scale.reduce((least, scale) => (scale < least ? scale : least), 1);
}

/**
 * A fit on a frame. A normal effect gets one even grid for all units, whatever rule it was fitted with: fine enough
 * for its prior and, with `posteriors`, for what the units' responses say of it.
 */
export function liveModel(fit: Fit, frame: Frame, { posteriors = false } = {}): LiveModel {
  const { type, k, quadrature, rho = 0 } = fit.latent;
  if (!hasNodes(type)) return restoreOn(fit, frame);
  const isChain = type === "ar1";
  let spacing = 1;
  if (posteriors) spacing = isChain ? Math.sqrt(1 - rho * rho) : narrowestPosterior(fit, frame);
  const needed = Math.min(Math.ceil(GRID_WIDTH / spacing), MOST_NODES[isChain ? "ar1" : "normal"]);
  return restoreOn(fit, frame, {
    quadrature: "grid",
    k: Math.max(FEWEST_NODES, needed, quadrature === "grid" ? k : 0),
  });
}

/** A warning if results, such as "These effects", rest on a fit that did not converge. */
export function convergenceWarnings(fit: Fit, results: string): Warning[] {
  return fit.converged ? [] : [{ code: "not-converged", message: `${results} come from a fit that did not converge.` }];
}
