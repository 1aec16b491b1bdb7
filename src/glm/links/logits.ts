import { PanelmixError } from "../../numeric/errors.js";
import { logistic } from "../../numeric/special.js";
import type { LogitType, NamedResponse } from "../family.js";
import { type Link, links } from "./links.js";

/** A categorical response's categories in order. */
export function levelsOf(model: NamedResponse): string[] {
  const levels = model.levels ?? [];
  if (levels.length >= 2) return levels;
  throw new PanelmixError(
    "too-few-categories",
    `The ${model.family} response "${model.name}" needs at least two categories, but has ${levels.length}. ` +
      "Check the column and its levels.",
  );
}

/** A name for each cut between neighbouring categories, such as `low|high`. */
export function cutNames(levels: string[]): string[] {
  return levels.slice(1).map((level, cut) => `${levels[cut]}|${level}`);
}

/** The categories in the denominator and in the numerator of the logit at a cut. All count from 0. */
export function cutSides(type: LogitType, categories: number, cut: number): [number[], number[]] {
  const all = Array.from({ length: categories }, (_, category) => category);
  switch (type) {
    case "global":
      return [all.slice(0, cut + 1), all.slice(cut + 1)];
    case "local":
      return [[cut], [cut + 1]];
    case "continuation":
      return [[cut], all.slice(cut + 1)];
    case "baseline":
      return [[0], [cut + 1]];
  }
}

/** The J − 1 logits of J probabilities, which need not sum to 1. */
export function logitsOf(type: LogitType, probabilities: number[]): number[] {
  const mass = (side: number[]): number => side.reduce((sum, category) => sum + probabilities[category], 0);
  return probabilities.slice(1).map((_, cut) => {
    const [lower, upper] = cutSides(type, probabilities.length, cut);
    return Math.log(mass(upper) / mass(lower));
  });
}

/** The inverse of `logitsOf`. Global logits that do not decrease give a negative probability. */
export function probabilitiesOf(type: LogitType, logits: number[]): number[] {
  switch (type) {
    case "global":
      return globalProbabilities(
        logits,
        logits.slice(1).map((logit, cut) => logits[cut] - logit),
      );
    case "local":
      return softmax(runningSums(logits));
    case "continuation":
      return sequentialProbabilities(links.logit, logits);
    case "baseline":
      return softmax([0, ...logits]);
  }
}

/** F(a) − F(b) = F(a) F(−b) (1 − e^−(a − b)) has no cancellation, given the gaps a − b between successive logits. */
export function globalProbabilities(logits: number[], gaps: number[]): number[] {
  const middle = gaps.map((gap, cut) => logistic(logits[cut]) * logistic(-logits[cut + 1]) * -Math.expm1(-gap));
  return [logistic(-logits[0]), ...middle, logistic(logits[gaps.length])];
}

/** 0, then the sum of the first value, of the first two, and so on. */
export function runningSums(values: number[]): number[] {
  let sum = 0;
  return [0, ...values.map((value) => (sum += value))];
}

/** The expected position of the category, from 0. */
export function meanPosition(probabilities: number[]): number {
  return probabilities.reduce((sum, probability, category) => sum + category * probability, 0);
}

/** The categories' probabilities when P(y = j | y ≥ j) = F(−predictor j). */
export function sequentialProbabilities(link: Link, predictors: number[]): number[] {
  const probabilities = [];
  let reached = 1;
  for (const predictor of predictors) {
    probabilities.push(reached * link.below(-predictor));
    reached *= link.above(-predictor);
  }
  return [...probabilities, reached];
}

function softmax(logWeights: number[]): number[] {
  const largest = Math.max(...logWeights);
  const weights = logWeights.map((logWeight) => Math.exp(logWeight - largest));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => weight / total);
}
