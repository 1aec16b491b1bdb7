import type { ThresholdSample, WaveEquation } from "./equations.js";
import type { ReducedForm } from "./moments.js";
import type { ThresholdGroupFit } from "./result.js";
import { type ImpliedMargin, impliedMargins } from "./structure/implied.js";
import type { Structure } from "./structure/parameters.js";

function rSquared(
  { units, covariates, offset }: WaveEquation,
  { slopes, sd }: ImpliedMargin,
  weights: Float64Array | null,
): number {
  let [total, mean, squares] = [0, 0, 0];
  for (const unit of units) {
    const weight = weights?.[unit] ?? 1;
    if (weight === 0) continue;
    const predictor = covariates.reduce((sum, { values }, k) => sum + slopes[k] * values[unit], offset?.[unit] ?? 0);
    const deviation = predictor - mean;
    total += weight;
    mean += (weight * deviation) / total;
    squares += weight * deviation * (predictor - mean);
  }
  return squares / (squares + total * sd * sd);
}

/** Each group's R² and correlations at the estimate. */
export function groupFits(
  sample: ThresholdSample,
  reduced: ReducedForm,
  structure: Structure,
  theta: Float64Array,
  weights: Float64Array | null,
): ThresholdGroupFit[] {
  const implied = impliedMargins(sample, structure, theta);
  return sample.groups.map(({ equations }, g) => ({
    equations: equations.map((equation) => {
      const { nUnits, ...unrestricted } = reduced.margins[equation.index];
      const { model, wave, index } = equation;
      return {
        response: model.name,
        wave,
        nUnits,
        rSquared: rSquared(equation, implied[index], weights),
        unrestricted,
      };
    }),
    correlation: equations.map(({ index }, i) =>
      implied[index].correlations.map((value, j) => (structure.groups[g].isUnknown?.(i, j) ? null : value)),
    ),
  }));
}
