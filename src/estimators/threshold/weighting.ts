import { PanelmixError } from "../../numeric/errors.js";
import { cholesky, congruence, dot, multiply, rowsOf, solveCholesky, solveLower } from "../../numeric/linear.js";
import { chiSquaredTail } from "../../numeric/special.js";
import { type Root, rootOfMatrix } from "../../result/covariance-root.js";
import type { ChiSquaredTest } from "../../result/types.js";
import type { Minimum } from "./distance.js";
import { LEAST_EIGENVALUE } from "./identification.js";

/** A choice of weight matrix, with the inference that goes with it. */
export interface Weighting {
  /** From the standardised moments. */
  whiten: (vector: Float64Array) => Float64Array;
  /** The covariance of the scaled parameters, and a statistic that is χ² on `df` if the restrictions hold. */
  infer(minimum: Minimum, bread: Float64Array, df: number): { covariance: Float64Array; statistic: number };
}

function fullWeighting(correlation: Float64Array, n: number): Weighting {
  if (!cholesky(correlation, n, -LEAST_EIGENVALUE)) {
    throw new PanelmixError(
      "singular-weights",
      `The covariance of the reduced form's ${n} estimates is singular, so it gives no weights: there are too few units or clusters for them, or a rare category. ` +
        "Set weightMatrix to diagonal, or restrict the first stage to fewer covariates, waves or groups.",
    );
  }
  const lower = cholesky(correlation, n)!;
  return {
    whiten: (vector) => solveLower(lower, vector),
    infer: ({ value }, bread) => ({ covariance: bread, statistic: value }),
  };
}

/**
 * The distance is then a weighted sum of χ²₁ variables, with the eigenvalues of (I − P)R as weights, where P projects on
 * the Jacobian. It is scaled and shifted to the mean and variance of χ², which needs no inverse of R.
 */
function diagonalWeighting(correlation: Float64Array, size: number): Weighting {
  const infer: Weighting["infer"] = ({ columns, value }, bread, df) => {
    const n = columns.length;
    const breadRows = rowsOf(bread, n);
    const meat = congruence(columns, correlation);
    const covariance = congruence(breadRows, meat);
    const turned = columns.map((column) => multiply(correlation, column));
    const cross = turned.reduce(
      (sum, a, i) =>
        sum +
        dot(
          breadRows[i],
          turned.map((b) => dot(a, b)),
        ),
      0,
    );
    const mean = size - dot(bread, meat);
    const squares = dot(correlation, correlation) - 2 * cross + dot(covariance, meat);
    return { covariance, statistic: squares > 0 ? Math.max(0, df + Math.sqrt(df / squares) * (value - mean)) : 0 };
  };
  return { whiten: (vector) => vector, infer };
}

export function weightingOf(correlation: Float64Array, n: number, diagonal: boolean): Weighting {
  return (diagonal ? diagonalWeighting : fullWeighting)(correlation, n);
}

/** A root of the parameters' covariance, and the test of the restrictions, at an identified minimum. */
export function inference(minimum: Minimum, weighting: Weighting, df: number): { root: Root; test: ChiSquaredTest } {
  const { scales, curvature } = minimum;
  const n = scales.length;
  const lower = cholesky(curvature, n)!;
  const bread = new Float64Array(n * n);
  for (let j = 0; j < n; j++) bread.set(solveCholesky(lower, new Float64Array(n).with(j, 1)), j * n);
  const inferred = weighting.infer(minimum, bread, df);
  const statistic = df > 0 ? inferred.statistic : 0;
  return {
    root: rootOfMatrix(inferred.covariance, n).map((row, i) => row.map((entry) => entry * scales[i])),
    test: { statistic, df, pValue: chiSquaredTail(statistic, df) },
  };
}
