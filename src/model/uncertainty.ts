import { type Inverse, invertInformation, looseness, type SamplingDesign, sandwich } from "../em/information.js";
import type { Likelihood } from "../em/likelihood.js";
import { FLAT, finish, type Method } from "../em/maximise.js";
import { sum } from "../numeric/arrays.js";
import { dot, eigen, multiply, norm } from "../numeric/linear.js";
import type { Ascent } from "../numeric/optimise.js";
import type { Parameters } from "./parameters.js";
import type { Fit } from "./result.js";

/** What is known of an estimate's precision, in the optimiser's θ. */
export interface Uncertainty {
  /** Null if no standard errors were asked for. */
  covariance: Float64Array | null;
  flat: Inverse["flat"];
}

/** A quantity that moves by more than this share of its unit along a flat direction is not determined. */
const LOOSE = 0.02;
/** An undetermined parameter this many units from 0 has run to a bound. */
const FAR = 7;

/** Takes an ascent to its summit, and measures the uncertainty there. */
export async function measure(
  likelihood: Likelihood,
  ascent: Ascent,
  method: Method,
  se: Fit["se"],
  design: SamplingDesign,
): Promise<{ summit: Ascent; uncertainty: Uncertainty }> {
  const n = ascent.theta.length;
  if (se === "none" && ascent.converged) {
    // The Hessian would serve only to find flat directions, and given units enough the outer product has the same.
    const flat = eigen(await likelihood.outerProduct(ascent.theta), n).filter(({ value }) => value < FLAT);
    const nUnits = sum(likelihood.blocks.map((block) => block.nUnits));
    if (flat.length === 0 || nUnits > 10 * n)
      return { summit: ascent, uncertainty: { covariance: null, flat: flat.map(({ vector }) => vector) } };
  }
  const summit = await finish(likelihood, ascent, method);
  const { covariance, flat } = invertInformation(summit.information, await likelihood.outerProduct(summit.theta), n);
  if (se === "none") return { summit, uncertainty: { covariance: null, flat } };
  const robust = se === "robust" ? await sandwich(likelihood, summit.theta, covariance, design) : covariance;
  return { summit, uncertainty: { covariance: robust, flat } };
}

/** The delta-method error of a quantity with this gradient; null if it is not determined. */
export function standardError(gradient: Float64Array, uncertainty: Uncertainty, unit = 1): number | null {
  if (!uncertainty.covariance || looseness(gradient, uncertainty) > LOOSE * unit) return null;
  const variance = dot(gradient, multiply(uncertainty.covariance, gradient));
  return variance > 0 && Number.isFinite(variance) ? Math.sqrt(variance) : null;
}

export type Standing = "determined" | "boundary" | "unidentified";

/** Says of each reported parameter whether the data determine it, and if not, why. */
export function standings(
  parameters: Parameters,
  theta: Float64Array,
  gradients: Float64Array[],
  { flat }: Uncertainty,
): Standing[] {
  const { labels, units } = parameters;
  const estimates = parameters.report(theta);
  const own = labels.map((_, j): Standing => {
    // A variance or a gap that has vanished no longer responds to its own log.
    const vanished = Math.abs(theta[j]) > FAR / 2 && Math.abs(gradients[j][j]) < 1e-3 * units[j];
    if (vanished && norm(flat.map((direction) => direction[j])) > 0.5) return "boundary";
    if (looseness(gradients[j], { flat }) <= LOOSE * units[j]) return "determined";
    const isSlope = parameters.isSlope(j);
    return Math.abs(isSlope ? estimates[j] / units[j] : theta[j]) > FAR ? "boundary" : "unidentified";
  });
  // When a logit is infinite, the other terms of its equation cease to matter.
  const equations = labels.map(({ part, response, category, state, from, to }) =>
    [part, response, category, state, from, to].join(),
  );
  const infinite = new Set(equations.filter((_, j) => own[j] === "boundary"));
  return own.map((standing, j) => (standing === "unidentified" && infinite.has(equations[j]) ? "boundary" : standing));
}
