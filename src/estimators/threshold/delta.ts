import type { Parameter, Value } from "./structure/parameters.js";

/** Parameters with their covariance. */
export interface Estimate {
  theta: Float64Array;
  covariance: number[][];
}

const STEP = 1e-4;

/** The derivatives that are not 0, with their parameters' places. */
function gradientOf(value: Value, parameters: Parameter[], theta: Float64Array): [number, number][] {
  return parameters.flatMap(({ unit }, j): [number, number][] => {
    const step = STEP * Math.max(unit, Math.abs(theta[j]));
    const slope = (value(theta.with(j, theta[j] + step)) - value(theta.with(j, theta[j] - step))) / (2 * step);
    return slope === 0 ? [] : [[j, slope]];
  });
}

export function standardError(value: Value, parameters: Parameter[], { theta, covariance }: Estimate): number {
  const gradient = gradientOf(value, parameters, theta);
  let variance = 0;
  for (const [i, a] of gradient) for (const [j, b] of gradient) variance += a * covariance[i][j] * b;
  return Math.sqrt(Math.max(0, variance));
}

/** Moves the intercepts from the covariates' means, where they are estimated, to the covariates' zeros. */
export function atZero(parameters: Parameter[], estimate: Estimate): Estimate {
  const theta = estimate.theta.slice();
  const covariance = estimate.covariance.map((row) => [...row]);
  parameters.forEach(({ shift }, i) => {
    if (!shift) return;
    theta[i] -= shift(estimate.theta);
    const gradient = gradientOf(shift, parameters, estimate.theta);
    for (const [j, slope] of gradient) covariance[j].forEach((entry, k) => (covariance[i][k] -= slope * entry));
    for (const row of covariance) for (const [j, slope] of gradient) row[i] -= slope * row[j];
  });
  return { theta, covariance };
}
