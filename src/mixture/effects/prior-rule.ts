import type { Measurement } from "../../glm/family.js";
import type { WeightedNodes } from "../../model/latent-distribution.js";
import { argMax, range, sum } from "../../numeric/arrays.js";
import { dot, norm, orthogonalise, plus } from "../../numeric/linear.js";
import { demandsOf } from "../normal/effect-rows.js";

/** The widest step and the least reach, in standard deviations. */
const STEP = 0.8;
const REACH = 6.5;
const MOST_STEPS = 2000;

/**
 * A rule for the prior mean of a row's probabilities, or of their slopes in a variable. All predictors follow one
 * combination of the standard effects, which gets a fine rule. The others enter only slopes, and at most squared.
 */
export function priorRule(
  measurement: Measurement,
  origin: number[],
  slopes: Float64Array[],
  forSlopes: boolean,
): WeightedNodes<Float64Array> {
  const q = slopes[0].length;
  const candidates = [slopes[argMax(slopes.map(norm))], ...range(q).map((e) => new Float64Array(q).with(e, 1))];
  const axes: Float64Array[] = [];
  for (const candidate of candidates) {
    const rest = candidate.slice();
    orthogonalise(rest, axes);
    if (norm(rest) > 0.1 * norm(candidate)) axes.push(rest.map((value) => value / norm(rest)));
  }
  const demands = demandsOf(measurement, { origin, slope: slopes.map((each) => dot(each, axes[0])) });
  const reach = REACH + Math.max(0, ...demands.tilts.map(Math.abs));
  const count = Math.min(MOST_STEPS, Math.ceil(reach / Math.min(STEP, demands.step)));
  const line = demands.step === Infinity ? [-1, 1] : range(2 * count + 1).map((i) => (reach * (i - count)) / count);
  const corners = (forSlopes ? axes.slice(1) : []).reduce(
    (sofar: Float64Array[], axis) => sofar.flatMap((corner) => [plus(corner, axis), plus(corner, axis, -1)]),
    [new Float64Array(q)],
  );
  const heights = line.flatMap((z) => corners.map(() => Math.exp((-z * z) / 2)));
  const total = sum(heights);
  return {
    values: line.flatMap((z) => corners.map((corner) => plus(corner, axes[0], z))),
    weights: Float64Array.from(heights, (height) => height / total),
  };
}
