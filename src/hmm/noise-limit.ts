import { createMeasurement } from "../glm/measurement.js";
import type { EffectOptions } from "../mixture/normal/options.js";
import { type NormalSupport, normalSupportOf } from "../mixture/normal/support.js";
import type { ModelAt } from "../model/compose.js";
import type { LatentStructure } from "../model/structure.js";
import { range } from "../numeric/arrays.js";
import type { Warning } from "../numeric/errors.js";
import { ar1 } from "./ar1.js";

/** The most that an AR(1) effect's standard deviation may be, in those of a categorical response's own noise. */
const MOST_TIMES_NOISE = 4;
const LOGISTIC_VARIANCE = Math.PI ** 2 / 3;

/** The indices of the loadings that have reached their limit. */
export function loadingsAtLimit({ model, theta }: Pick<ModelAt, "model" | "theta">): number[] {
  const support = normalSupportOf(model);
  return range(support.loadings.length)
    .filter((j) => Math.abs(support.slope(theta, j)) < 0.01)
    .map((j) => support.loadings[j]);
}

export function limitWarnings(at: Pick<ModelAt, "model" | "theta">): Warning[] {
  if (loadingsAtLimit(at).length === 0) return [];
  const message = `The data show no noise beside the AR(1) effect, as in Heckman's own model, so that effect is held at ${MOST_TIMES_NOISE} times the noise. This sets the scale of every coefficient. Their signs, tests and ratios hold, and so do effects on probabilities; rho is a little high.`;
  return [{ code: "noise-at-limit", message }];
}

/**
 * An AR(1) effect that leaves a categorical response some noise of its own. That noise sets the scale, so data without any
 * would send all coefficients off to infinity together, and call for ever finer nodes.
 */
export const limitedAr1: LatentStructure<EffectOptions> = {
  ...ar1,
  support(parameters, problem, k, equation) {
    const { responses, association } = problem.spec;
    const { families } = createMeasurement(responses, association, problem.standardisations);
    const limits = Float64Array.from(equation.predictors, ({ location, response }) => {
      const family = families[response];
      if (!location || family.categories === 0 || family.shapes.some(({ part }) => part === "scale")) return Infinity;
      return MOST_TIMES_NOISE * Math.sqrt(family.residualVariance([]) ?? LOGISTIC_VARIANCE);
    });
    return (ar1.support(parameters, problem, k, equation) as NormalSupport).within(limits, parameters);
  },
  // The limit is a stationary point in every sample.
  restart(at) {
    const held = loadingsAtLimit(at);
    return ar1.restart!(at).map((value, j) => (held.includes(j) ? 0.7 * value : value));
  },
};
