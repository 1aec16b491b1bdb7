import type { Frame } from "../../data/frame/types.js";
import { range } from "../../numeric/arrays.js";
import { addOuter, congruence, mirror, rowsOf, solveCholesky } from "../../numeric/linear.js";
import { sampleSizes } from "../../result/sampling.js";
import { inOwnUnits, type GeeSample } from "./sample.js";
import type { Solution } from "./solve.js";

/** Σ ss′ over independent draws. A frequency weight makes w draws of s, and any other one draw of ws. */
function scoreVariance(
  frame: Frame,
  { weights, terms }: GeeSample,
  scores: Float64Array,
  copies: number,
): Float64Array {
  const { clusters, request } = frame;
  const p = terms.length;
  const variance = new Float64Array(p * p);
  if (!clusters) {
    weights.forEach((weight, unit) => {
      const factor = request.weightType === "sampling" ? weight * weight : weight / copies;
      addOuter(variance, scores.subarray(unit * p, (unit + 1) * p), factor);
    });
    return mirror(variance, p);
  }
  const totals = new Float64Array((clusters.reduce((a, b) => Math.max(a, b)) + 1) * p);
  weights.forEach((weight, unit) => {
    for (let j = 0; j < p; j++) totals[clusters[unit] * p + j] += weight * scores[unit * p + j];
  });
  for (let at = 0; at < totals.length; at += p) addOuter(variance, totals.subarray(at, at + p), 1);
  return mirror(variance, p);
}

/** The sandwich H⁻¹(Σ ss′)H⁻¹, or φH⁻¹, in the covariates' own units. */
export function covarianceOf(frame: Frame, sample: GeeSample, solution: Solution, se: "robust" | "model"): number[][] {
  const { lower, scores } = solution.equations;
  const p = sample.terms.length;
  // The sample's weights have a mean of 1, so each stands for this many units.
  const copies = sampleSizes(frame).nUnits / sample.weights.length;
  const axes = range(p).map((j) => Float64Array.from(range(p), (i) => Number(i === j)));
  const inverse = axes.map((axis) => solveCholesky(lower, axis));
  const inBasis =
    se === "robust"
      ? congruence(inverse, scoreVariance(frame, sample, scores, copies))
      : Float64Array.from(
          inverse.flatMap((row) => [...row]),
          (value) => (value * solution.fitted.scale) / copies,
        );
  const images = axes.map((axis) => inOwnUnits(sample, axis));
  const gradients = range(p).map((j) => images.map((image) => image[j]));
  return rowsOf(congruence(gradients, inBasis), p).map((row) => [...row]);
}
