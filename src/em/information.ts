import { range, sum } from "../numeric/arrays.js";
import { cholesky, dot, eigen, fromAxes, invertCholesky, multiply, rowsOf, submatrix } from "../numeric/linear.js";

/** The information, split into the directions that the data determine and those that they do not. */
export interface Inverse {
  /** The inverse over the determined directions. */
  covariance: Float64Array;
  /** An orthonormal basis of the rest: ridges, and parameters that have run to a bound. */
  flat: Float64Array[];
}

/** Two estimates of the information. */
export interface Information {
  /** Minus the Hessian of the log-likelihood. */
  observed: Float64Array;
  /** Σ weight × ss′ over the units' scores s. */
  outer: Float64Array;
}

/** An eigenvalue of the information below this marks a flat direction, and one below its negative a saddle. */
export const FLAT = 1e-4;
/** Up to this many times that, a direction is in doubt. */
const DOUBTFUL = 500;

/** What the information says of a point. */
export interface Inspection extends Inverse {
  /** g′H⁻¹g, with every curvature taken as at least `FLAT`. */
  scaledGradient: number;
  /** The direction that curves upwards the most, if any does. */
  upward?: Float64Array;
}

/** The information with any direction of upward curvature taken as curving down as much. */
export function concave(observed: Float64Array, n: number): Float64Array {
  if (!observed.every(Number.isFinite)) return observed.map((_, at) => Number(at % (n + 1) === 0));
  return cholesky(observed, n, 1e-9) ? observed : fromAxes(eigen(observed, n), n, Math.abs);
}

/**
 * A direction is flat if the likelihood hardly curves along it. On a curved ridge the Hessian is singular only at the
 * exact maximum, but no unit has a score along the ridge anywhere, so the outer product settles the doubtful cases.
 */
function splitByAxes({ observed, outer }: Information, gradient: Float64Array): Inspection {
  const n = gradient.length;
  const axes = eigen(observed, n);
  const floor = Math.max(FLAT, 1e-11 * (axes.at(-1)?.value ?? 0));
  const determined = axes.filter(({ value, vector }) => {
    if (value < floor) return false;
    return value > DOUBTFUL * floor || dot(vector, multiply(outer, vector)) > 1e-3 * value;
  });
  return {
    covariance: fromAxes(determined, n, (value) => 1 / value),
    flat: axes.filter((axis) => !determined.includes(axis)).map((axis) => axis.vector),
    scaledGradient: sum(axes.map(({ value, vector }) => dot(vector, gradient) ** 2 / Math.max(Math.abs(value), FLAT))),
    upward: axes[0].value < -FLAT ? axes[0].vector : undefined,
  };
}

/** The same where no direction is in doubt, which a Cholesky factor shows at a small part of the cost. */
function splitByFactor({ observed }: Information, gradient: Float64Array): Inspection | null {
  const n = gradient.length;
  const trace = sum(range(n).map((i) => observed[i * n + i]));
  if (!cholesky(observed, n, -DOUBTFUL * Math.max(FLAT, 1e-11 * trace))) return null;
  const covariance = invertCholesky(cholesky(observed, n)!, n);
  return { covariance, flat: [], scaledGradient: dot(gradient, multiply(covariance, gradient)) };
}

/** Parameters at a bound have no information at all. They are set aside first, and counted, and the rest are split. */
export function invertInformation(
  { observed, outer }: Information,
  gradient: Float64Array,
): Inspection & { atBound: number } {
  const n = gradient.length;
  const isAtBound = (i: number): boolean =>
    observed.subarray(i * n, (i + 1) * n).every((value) => Math.abs(value) < FLAT / 1000);
  const isFinite = observed.every(Number.isFinite);
  const free = range(n).filter((i) => isFinite && !isAtBound(i));
  const bound = range(n).filter((i) => !free.includes(i));
  const part = { observed: submatrix(observed, n, free), outer: submatrix(outer, n, free) };
  const score = Float64Array.from(free, (i) => gradient[i]);
  const split = splitByFactor(part, score) ?? splitByAxes(part, score);
  const widened = (vector: ArrayLike<number>, indices = free, out = new Float64Array(n)): Float64Array => {
    indices.forEach((i, at) => (out[i] = vector[at]));
    return out;
  };
  const covariance = new Float64Array(n * n);
  rowsOf(split.covariance, free.length).forEach((row, at) => widened(row, free, covariance.subarray(free[at] * n)));
  return {
    covariance,
    atBound: isFinite ? bound.length : 0,
    flat: [...bound.map((i) => widened([1], [i])), ...split.flat.map((vector) => widened(vector))],
    scaledGradient: isFinite ? split.scaledGradient + sum(bound.map((i) => gradient[i] ** 2 / FLAT)) : Infinity,
    upward: split.upward && widened(split.upward),
  };
}

/** How much a quantity with this gradient can move along the flat directions. */
export function flatComponent(gradient: ArrayLike<number>, { flat }: Pick<Inverse, "flat">): number {
  return Math.hypot(...flat.map((direction) => dot(direction, gradient)));
}
