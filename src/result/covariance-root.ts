import { argMax, range } from "../numeric/arrays.js";
import { dot, norm, orthogonalise } from "../numeric/linear.js";
import type { BaseFit } from "./types.js";

/**
 * A covariance as R R′, by the rows of R: one for each estimate. The slopes of a cubic in calendar years are correlated
 * to twelve digits, so the variance of their sum is lost to rounding in the covariance itself. R loses half as many.
 */
export type Root = number[][];

/** What is left of a variance, given the others, is rounding below this share. The same for a row of a root. */
const NO_VARIANCE = 1e-13;
const NO_LENGTH = 1e-12;
/** A covariance is safe to work with while every estimate keeps this share of its variance, given the others. */
const SAFE_SHARE = 1e-7;

/** A root of a positive semi-definite matrix, by Cholesky's method with pivoting. It has as many columns as the rank. */
export function rootOfMatrix(matrix: ArrayLike<number>, n: number): Root {
  const root: Root = range(n).map(() => []);
  const variance = (i: number): number => matrix[i * n + i];
  const left = range(n).map((i): number => (variance(i) > 0 ? 1 : 0));
  for (let pivot = argMax(left); left[pivot] > NO_VARIANCE; pivot = argMax(left)) {
    const length = Math.sqrt(left[pivot] * variance(pivot));
    const column = root.map((row, i) => (left[i] > 0 ? (matrix[i * n + pivot] - dot(row, root[pivot])) / length : 0));
    column.forEach((value, i) => {
      root[i].push(value);
      if (left[i] > 0) left[i] -= (value * value) / variance(i);
    });
    left[pivot] = 0;
  }
  return root;
}

/** The root of the covariance of some linear functions of the estimates, given their gradients. */
export function transformRoot(gradients: ArrayLike<number>[], root: Root): Root {
  const width = root[0]?.length ?? 0;
  return gradients.map((gradient) => {
    const row = new Array<number>(width).fill(0);
    for (let j = 0; j < root.length; j++)
      if (gradient[j] !== 0) for (let a = 0; a < width; a++) row[a] += gradient[j] * root[j][a];
    return row;
  });
}

/**
 * The same covariance by a lower triangle, by Gram and Schmidt's method. A row adds a column only if it does not depend
 * on those before it. `shares` has the part of each row's length that does not.
 */
export function triangularRoot(root: ArrayLike<number>[], tolerance = NO_LENGTH): { lower: Root; shares: number[] } {
  const axes: Float64Array[] = [];
  const shares: number[] = [];
  const rows = root.map((given) => {
    const rest = Float64Array.from(given);
    const row = orthogonalise(rest, axes);
    const length = norm(rest);
    const isNew = length > tolerance * norm(given);
    shares.push(isNew ? length / norm(given) : 0);
    if (isNew) axes.push(rest.map((value) => value / length));
    return isNew ? [...row, length] : row;
  });
  return { lower: rows.map((row) => axes.map((_, a) => row[a] ?? 0)), shares };
}

export function covarianceOf(root: Root): number[][] {
  return root.map((row) => root.map((other) => dot(row, other)));
}

/** Whether the covariance of these rows would lose too much to rounding. */
export function isIllConditioned(root: Root): boolean {
  return triangularRoot(root).shares.some((share) => share ** 2 < SAFE_SHARE);
}

/** The root of a fit's covariance, valid for any function that the data determine. Null if it has no standard errors. */
export function rootOfFit(fit: Pick<BaseFit, "covariance" | "generalisedCovariance" | "covarianceRoot">): Root | null {
  const matrix = fit.generalisedCovariance ?? fit.covariance;
  if (!matrix) return null;
  return (
    fit.covarianceRoot ??
    rootOfMatrix(
      matrix.flatMap((row) => row.map((value) => value ?? 0)),
      matrix.length,
    )
  );
}

/**
 * Whether rounding leaves these functions their errors. It may not in a fit that was saved with an ill-conditioned
 * covariance and no root: the terms of a variance then cancel to less than their own rounding.
 */
export function survivesRounding(fit: BaseFit, gradient: ArrayLike<number>, error: number): boolean {
  if (fit.covarianceRoot) return true;
  const uncancelled = fit.coefficients.reduce((total, { se }, j) => total + Math.abs(gradient[j]) * (se ?? 0), 0);
  return error >= 1e-5 * uncancelled;
}
