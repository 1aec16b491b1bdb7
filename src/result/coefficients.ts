import { rowsOf } from "../numeric/linear.js";
import { covarianceOf, isIllConditioned, type Root } from "./covariance-root.js";
import type { BaseFit, Coefficient, CoefficientLabel } from "./types.js";

export type CoefficientFields = Pick<
  BaseFit,
  "coefficients" | "covariance" | "generalisedCovariance" | "covarianceRoot"
>;

/** The labels of the terms of one response's only equation. */
export function termLabels(response: string, terms: string[]): CoefficientLabel[] {
  return terms.map((term) => ({ name: term, part: "response", response, term }));
}

/** Coefficients that have no standard errors yet. */
export function labelEstimates(
  labels: CoefficientLabel[],
  estimates: ArrayLike<number>,
  atBoundary: boolean[] = [],
): Coefficient[] {
  return labels.map((label, j) => ({
    ...label,
    estimate: estimates[j],
    se: null,
    ...(atBoundary[j] && { boundary: true }),
  }));
}

/**
 * Gives coefficients the standard errors of a covariance, which is null if none were asked for. If the data may fail
 * to determine some, `determined` says which they do. The others, and any with no variance, are then masked by nulls.
 */
export function withCovariance(
  coefficients: Coefficient[],
  covariance: Float64Array | number[][] | null,
  determined?: boolean[],
): CoefficientFields {
  if (!covariance) return { coefficients: coefficients.map((each) => ({ ...each, se: null })), covariance: null };
  const matrix = Array.isArray(covariance)
    ? covariance
    : rowsOf(covariance, coefficients.length).map((row) => Array.from(row));
  const hasError = matrix.map((row, j) => !determined || (determined[j] && row[j] > 0));
  return {
    coefficients: coefficients.map((each, j) => ({
      ...each,
      se: hasError[j] ? Math.sqrt(Math.max(0, matrix[j][j])) : null,
    })),
    covariance: matrix.map((row, i) => row.map((value, j) => (hasError[i] && hasError[j] ? value : null))),
    ...(hasError.includes(false) && { generalisedCovariance: matrix }),
  };
}

/** The same from a root of the covariance, which is kept if the covariance alone would not serve. */
export function withRoot(coefficients: Coefficient[], root: Root | null, determined?: boolean[]): CoefficientFields {
  const fields = withCovariance(coefficients, root && covarianceOf(root), determined);
  if (!root || !isIllConditioned(root.filter((_, j) => fields.coefficients[j].se))) return fields;
  return { ...fields, covarianceRoot: root };
}

/** Coefficients whose standard errors were asked for, but cannot be had. */
export function withoutErrors(coefficients: Coefficient[]): CoefficientFields {
  return { ...withCovariance(coefficients, null), covariance: coefficients.map(() => coefficients.map(() => null)) };
}
