import { dot, jacobian } from "../../numeric/linear.js";
import type { Parameter, ParameterFunction } from "./structure/parameters.js";

/** Parameters with their covariance. */
export interface ThresholdEstimate {
  theta: Float64Array;
  covariance: number[][];
}

const STEP = 1e-4;

function gradientOf(value: ParameterFunction, parameters: Parameter[], theta: Float64Array): Float64Array {
  const step = (j: number): number => STEP * Math.max(parameters[j].unit, Math.abs(theta[j]));
  return jacobian((at) => [value(at)], theta, step)[0];
}

/** The delta-method standard error of a function of the parameters. */
export function deltaError(
  value: ParameterFunction,
  parameters: Parameter[],
  { theta, covariance }: ThresholdEstimate,
): number {
  const gradient = gradientOf(value, parameters, theta);
  const product = covariance.map((row) => dot(row, gradient));
  return Math.sqrt(Math.max(0, dot(gradient, product)));
}

/** Moves the intercepts from the covariates' means, where they are estimated, to the covariates' zeros. */
export function atZero(parameters: Parameter[], estimate: ThresholdEstimate): ThresholdEstimate {
  const theta = estimate.theta.slice();
  const covariance = estimate.covariance.map((row) => [...row]);
  parameters.forEach(({ shift }, i) => {
    if (!shift) return;
    theta[i] -= shift(estimate.theta);
    // A shift involves few parameters, so the delta method is applied in place, one intercept at a time.
    const gradient = [...gradientOf(shift, parameters, estimate.theta).entries()].filter(([, entry]) => entry !== 0);
    for (const [j, derivative] of gradient)
      covariance[j].forEach((entry, k) => (covariance[i][k] -= derivative * entry));
    for (const row of covariance) for (const [j, derivative] of gradient) row[i] -= derivative * row[j];
  });
  return { theta, covariance };
}
