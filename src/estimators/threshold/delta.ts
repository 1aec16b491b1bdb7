import { jacobian, norm } from "../../numeric/linear.js";
import { type Root, transformRoot } from "../../result/covariance-root.js";
import type { Parameter, ParameterFunction } from "./structure/parameters.js";

/** Parameters with a root of their covariance. */
export interface ThresholdEstimate {
  theta: Float64Array;
  root: Root;
}

const STEP = 1e-4;

function gradientOf(
  value: ParameterFunction,
  parameters: Parameter[],
  theta: Float64Array,
  share: number,
): Float64Array {
  const step = (j: number): number => share * Math.max(parameters[j].unit, Math.abs(theta[j]));
  return jacobian((at) => [value(at)], theta, step)[0];
}

/** The delta-method standard error of a function of the parameters. */
export function deltaError(
  value: ParameterFunction,
  parameters: Parameter[],
  { theta, root }: ThresholdEstimate,
): number {
  return norm(transformRoot([gradientOf(value, parameters, theta, STEP)], root)[0]);
}

/** Moves the intercepts from the covariates' means, where they are estimated, to the covariates' zeros. */
export function atZero(parameters: Parameter[], { theta, root }: ThresholdEstimate): ThresholdEstimate {
  return {
    theta: theta.map((value, i) => value - (parameters[i].shift?.(theta) ?? 0)),
    root: parameters.map(({ shift }, i) => {
      if (!shift) return root[i];
      // A shift is linear in each parameter, so a long step is exact and keeps every digit.
      const [moved] = transformRoot([gradientOf(shift, parameters, theta, 1)], root);
      return root[i].map((entry, a) => entry - moved[a]);
    }),
  };
}
