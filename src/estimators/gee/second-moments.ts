import { sum } from "../../numeric/arrays.js";
import { dot, solveCholesky } from "../../numeric/linear.js";
import type { SamplingDesign } from "../../result/sampling.js";
import { influenceCovariance } from "../../result/sandwich.js";
import { fitRows, type MeanModel } from "./mean.js";
import type { GeeSample } from "./sample.js";
import type { Solution } from "./solve.js";

const STEP = 1e-5;

/** The standard errors of the scale, and of each of the working correlation's parameters. */
export interface MomentErrors {
  scale: number;
  correlations: { waves?: [number, number]; se: number }[];
}

/** The derivative of each row's residual in its predictor. */
function residualSlopes(sample: GeeSample, model: MeanModel, theta: Float64Array): Float64Array {
  if (model.isLinear) return sample.y.map(() => -1);
  const [above, below] = [STEP, -STEP].map(
    (step) => fitRows({ ...sample, offset: sample.offset.map((value) => value + step) }, model, theta).residual,
  );
  return above.map((value, i) => (value - below[i]) / (2 * STEP));
}

/**
 * The sandwich of the equations of the mean, the scale and the correlation, stacked. Each depends only on those before
 * it, so a unit's influence on an estimate is its own term plus what it does through the earlier estimates.
 */
export function momentErrors(
  sample: GeeSample,
  model: MeanModel,
  solution: Solution,
  design: SamplingDesign,
): MomentErrors {
  const { start, weights, x, terms } = sample;
  const { scores, lower } = solution.equations;
  const { residual, scale } = solution.fitted;
  const p = terms.length;
  const slopes = residualSlopes(sample, model, solution.theta);
  const partners = new Float64Array(sample.longest);

  /** For a sum of products of residuals less what is expected of it: each unit's influence, and the weighted sum. */
  const influenceOn = (
    ofUnit: (unit: number) => number,
    divisor: number,
  ): { influence: Float64Array; total: number } => {
    const gradient = new Float64Array(p);
    let total = 0;
    const own = weights.map((weight, unit) => {
      const expected = ofUnit(unit);
      let products = 0;
      for (let i = start[unit]; i < start[unit + 1]; i++) {
        const partner = partners[i - start[unit]] / divisor;
        products += (residual[i] * partner) / 2;
        for (let j = 0; j < p && partner !== 0; j++) gradient[j] += weight * partner * slopes[i] * x[i * p + j];
      }
      total += weight * products;
      return products - expected;
    });
    const direction = solveCholesky(lower, gradient);
    return {
      influence: own.map((value, unit) => weights[unit] * (value + dot(direction, scores.subarray(unit * p)))),
      total,
    };
  };
  const errorOf = (influence: Float64Array): number => Math.sqrt(influenceCovariance(design, influence, 1)[0]);

  const rows = sum(sample.rowWeights);
  const onScale = influenceOn((unit) => {
    for (let i = start[unit]; i < start[unit + 1]; i++) partners[i - start[unit]] = 2 * residual[i];
    return scale * (start[unit + 1] - start[unit]);
  }, 1).influence.map((value) => value / rows);
  const correlations = solution.working.equations().map(({ waves, ofUnit, slope }) => {
    const { influence, total } = influenceOn((unit) => ofUnit(unit, partners), scale);
    return { waves, se: errorOf(influence.map((value, unit) => (value - (total / scale) * onScale[unit]) / slope)) };
  });
  return { scale: errorOf(onScale), correlations };
}
