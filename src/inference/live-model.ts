import type { Frame, FrameRequest } from "../data/frame-types.js";
import type { Panel } from "../data/panel.js";
import { Likelihood } from "../em/likelihood.js";
import { compose, type Composed, hasNodes } from "../model/compose.js";
import type { FitOptions } from "../model/options.js";
import { buildProblem, type Problem } from "../model/problem.js";
import type { Fit } from "../model/result.js";
import { effectiveOptions, frameRequest, specify, type Specification } from "../model/specification.js";
import { PanelmixError, type Warning } from "../numeric/errors.js";

/** A model at known parameters, on some data. */
export interface LiveModel {
  frame: Frame;
  problem: Problem;
  model: Composed;
  theta: Float64Array;
}

const FEWEST_NODES = 41;
const MOST_NODES = { normal: 2001, ar1: 301 };
/** About the width of an even grid, in standard deviations. */
const GRID_WIDTH = 13;

/** What to build from the data. Weights count only if they are wanted and there, and clusters never. */
export function requestFor(options: FitOptions, data: Panel, weighted: boolean): FrameRequest {
  const request = frameRequest(effectiveOptions(options));
  if (!weighted || !data.columns.has(request.weights ?? "")) delete request.weights;
  delete request.cluster;
  return request;
}

function liveOn(fit: Fit, frame: Frame, quadrature: Specification["quadrature"], k: number): LiveModel {
  const problem = buildProblem({ ...specify(effectiveOptions(fit.options), frame, fit.responses), quadrature }, frame);
  const model = compose(problem, k);
  const estimates = new Map(fit.coefficients.map(({ name, estimate }) => [name, estimate]));
  const { labels } = model.parameters;
  if (estimates.size !== labels.length || labels.some(({ name }) => !estimates.has(name)))
    throw new PanelmixError("bad-fit", "The fit's coefficients are not its model's, so it is damaged. Fit it again.");
  return { frame, problem, model, theta: model.parameters.read(labels.map(({ name }) => estimates.get(name)!)) };
}

/** The least posterior standard deviation of any unit's standard normal effect, as adaptive nodes find it. */
function narrowestPosterior(fit: Fit, frame: Frame): number {
  const { problem, model, theta } = liveOn(fit, frame, "adaptive", 9);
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
  if (!hasNodes(type)) return liveOn(fit, frame, undefined, k);
  const isChain = type === "ar1";
  let spacing = 1;
  if (posteriors) spacing = isChain ? Math.sqrt(1 - rho * rho) : narrowestPosterior(fit, frame);
  const needed = Math.min(Math.ceil(GRID_WIDTH / spacing), MOST_NODES[isChain ? "ar1" : "normal"]);
  return liveOn(fit, frame, "grid", Math.max(FEWEST_NODES, needed, quadrature === "grid" ? k : 0));
}

/** A warning if results, such as "These effects", rest on a fit that did not converge. */
export function convergenceWarnings(fit: Fit, results: string): Warning[] {
  return fit.converged ? [] : [{ code: "not-converged", message: `${results} come from a fit that did not converge.` }];
}
