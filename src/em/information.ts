import { dot, eigen, fromAxes, multiply } from "../numeric/linear.js";
import { FLAT } from "./maximise.js";

/** The information, split into the directions that the data determine and those that they do not. */
export interface Inverse {
  /** The inverse over the determined directions. */
  covariance: Float64Array;
  /** An orthonormal basis of the rest: ridges, and parameters that have run to a bound. */
  flat: Float64Array[];
}

/**
 * A direction is flat if the likelihood hardly curves along it. On a curved ridge the Hessian is singular only at the
 * exact maximum, but no unit has a score along the ridge anywhere, so the outer product settles the doubtful cases.
 */
export function invertInformation(information: Float64Array, outerProduct: Float64Array, n: number): Inverse {
  const axes = eigen(information, n);
  const floor = Math.max(FLAT, 1e-11 * (axes.at(-1)?.value ?? 0));
  const determined = axes.filter(({ value, vector }) => {
    if (value < floor) return false;
    return value > 500 * floor || dot(vector, multiply(outerProduct, vector)) > 1e-3 * value;
  });
  return {
    covariance: fromAxes(determined, n, (value) => 1 / value),
    flat: axes.filter((axis) => !determined.includes(axis)).map((axis) => axis.vector),
  };
}

/** How much a quantity with this gradient can move along the flat directions. */
export function flatComponent(gradient: ArrayLike<number>, { flat }: Pick<Inverse, "flat">): number {
  return Math.hypot(...flat.map((direction) => dot(direction, gradient)));
}
