import type { Family } from "./family.js";

/** The change in a location predictor over which a family's probabilities or mean bend. Infinite if the mean is linear. */
export function predictorScale(family: Family, predictors: ArrayLike<number>): number {
  if (family.scale) return Infinity;
  // Local logits add up from the first category to the last.
  if (family.logits === "local") return Math.min(1, 2 / (family.categories - 1));
  return Math.sqrt(family.residualVariance(predictors) ?? 1) / family.spread;
}
