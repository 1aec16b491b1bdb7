import type { Parameter, ParameterFunction } from "./structure/parameters.js";

/** Parameters with their covariance. */
export interface ThresholdEstimate {
  theta: Float64Array;
  covariance: number[][];
}

const STEP = 1e-4;

/** The derivatives that are not 0, with their parameters' places. */
function gradientOf(value: ParameterFunction, parameters: Parameter[], theta: Float64Array): [number, number][] {
  return parameters.flatMap(({ unit }, j): [number, number][] => {
    const step = STEP * Math.max(unit, Math.abs(theta[j]));
    const derivative = (value(theta.with(j, theta[j] + step)) - value(theta.with(j, theta[j] - step))) / (2 * step);
    return derivative === 0 ? [] : [[j, derivative]];
  });
}

export function deltaError(
  value: ParameterFunction,
  parameters: Parameter[],
  { theta, covariance }: ThresholdEstimate,
): number {
  const gradient = gradientOf(value, parameters, theta);
  let variance = 0;
  for (const [i, a] of gradient) for (const [j, b] of gradient) variance += a * covariance[i][j] * b;
  return Math.sqrt(Math.max(0, variance));
}

/** Moves the intercepts from the covariates' means, where they are estimated, to the covariates' zeros. */
export function atZero(parameters: Parameter[], estimate: ThresholdEstimate): ThresholdEstimate {
  const theta = estimate.theta.slice();
  const covariance = estimate.covariance.map((row) => [...row]);
  parameters.forEach(({ shift }, i) => {
    if (!shift) return;
    theta[i] -= shift(estimate.theta);
    const gradient = gradientOf(shift, parameters, estimate.theta);
    for (const [j, derivative] of gradient)
      covariance[j].forEach((entry, k) => (covariance[i][k] -= derivative * entry));
    for (const row of covariance) for (const [j, derivative] of gradient) row[i] -= derivative * row[j];
  });
  return { theta, covariance };
}
