import type { Frame } from "../../data/frame/types.js";
import { range } from "../../numeric/arrays.js";
import { invertCholesky, rowsOf } from "../../numeric/linear.js";
import { type CoefficientFields, withRoot } from "../../result/coefficients.js";
import { rootOfMatrix, transformRoot } from "../../result/covariance-root.js";
import { Leverage } from "../../result/leverage.js";
import { sampleSizes, samplingDesign } from "../../result/sampling.js";
import { withSandwich } from "../../result/sandwich.js";
import type { Coefficient } from "../../result/types.js";
import { unitInformation } from "./equations.js";
import type { GeeOptions } from "./options.js";
import { type GeeSample, inOwnUnits } from "./sample.js";
import type { Solution } from "./solve.js";

/** The coefficients with the errors of the sandwich H⁻¹(Σ ss′)H⁻¹, or of φH⁻¹. */
export function withErrors(
  estimates: Coefficient[],
  frame: Frame,
  sample: GeeSample,
  { equations, fitted, working }: Solution,
  se: NonNullable<GeeOptions["se"]>,
): CoefficientFields {
  if (se === "none") return withRoot(estimates, null);
  const p = sample.terms.length;
  const images = range(p).map((j) => inOwnUnits(sample, new Float64Array(p).with(j, 1)));
  const gradients = range(p).map((j) => images.map((image) => image[j]));
  const inverse = invertCholesky(equations.lower, p);
  if (se === "model") {
    // The sample's weights have a mean of 1, so each stands for this many units.
    const copies = sampleSizes(frame).nUnits / sample.weights.length;
    const inBasis = inverse.map((value) => (value * fitted.scale) / copies);
    return withRoot(estimates, transformRoot(gradients, rootOfMatrix(inBasis, p)));
  }
  const solved = {
    leverage: new Leverage(samplingDesign(frame), unitInformation(sample, fitted, working)),
    scores: equations.scores.map((score, at) => score * sample.weights[Math.floor(at / p)]),
    bread: rowsOf(inverse, p),
  };
  return withSandwich(estimates, gradients, solved, se);
}
