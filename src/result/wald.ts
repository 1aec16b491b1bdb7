import { dot, generalisedInverse, multiply, norm } from "../numeric/linear.js";
import { chiSquaredTail } from "../numeric/special.js";
import { type Root, triangularRoot } from "./covariance-root.js";
import type { ChiSquaredTest } from "./types.js";

/** An estimate depends on others if less than this share of its error is its own. */
const DEPENDENT = 1e-10;

/** The Wald test that some estimates are all 0. Its degrees of freedom are the rank of their covariance. */
export function waldTest(estimates: number[], covariance: Float64Array): ChiSquaredTest {
  const { inverse, rank } = generalisedInverse(covariance, estimates.length);
  const statistic = dot(estimates, multiply(inverse, estimates));
  return { statistic, df: rank, pValue: chiSquaredTail(statistic, rank) };
}

/**
 * The same from a root of their covariance. `clash` says that some estimate depends on the others but is not what they
 * imply, so that no test exists.
 */
export function waldTestByRoot(estimates: number[], root: Root): ChiSquaredTest & { clash: boolean } {
  const { lower, shares } = triangularRoot(root, DEPENDENT);
  const standardised: number[] = [];
  let clash = false;
  lower.forEach((row, i) => {
    const rest = estimates[i] - dot(standardised, row);
    if (shares[i] > 0) standardised.push(rest / row[standardised.length]);
    else clash ||= !(Math.abs(rest) < 1e-3 * norm(row));
  });
  const [statistic, df] = [dot(standardised, standardised), standardised.length];
  return { statistic, df, pValue: chiSquaredTail(statistic, df), clash };
}
