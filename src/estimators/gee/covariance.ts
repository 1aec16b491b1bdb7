import type { Frame } from "../../data/frame/types.js";
import { range } from "../../numeric/arrays.js";
import { congruence, solveCholesky } from "../../numeric/linear.js";
import { sampleSizes, samplingDesign } from "../../result/sampling.js";
import { Sandwich } from "../../result/sandwich.js";
import { type GeeSample, inOwnUnits } from "./sample.js";
import type { Solution } from "./solve.js";

/** The sandwich H⁻¹(Σ ss′)H⁻¹, or φH⁻¹, in the covariates' own units. */
export function covarianceOf(
  frame: Frame,
  sample: GeeSample,
  solution: Solution,
  se: "robust" | "model",
): Float64Array {
  const { lower, scores } = solution.equations;
  const p = sample.terms.length;
  const axes = range(p).map((j) => new Float64Array(p).with(j, 1));
  const images = axes.map((axis) => inOwnUnits(sample, axis));
  const gradients = range(p).map((j) => images.map((image) => image[j]));
  if (se === "model") {
    // The sample's weights have a mean of 1, so each stands for this many units.
    const copies = sampleSizes(frame).nUnits / sample.weights.length;
    const inverse = Float64Array.from(axes.flatMap((axis) => [...solveCholesky(lower, axis)]));
    const inBasis = inverse.map((value) => (value * solution.fitted.scale) / copies);
    return congruence(gradients, inBasis);
  }
  const bread = gradients.map((gradient) => solveCholesky(lower, gradient));
  const sandwich = new Sandwich(samplingDesign(frame), p, bread);
  sample.weights.forEach((weight, unit) => sandwich.add(unit, scores.subarray(unit * p, (unit + 1) * p), weight));
  return sandwich.covariance();
}
