import { dot, generalisedInverse, multiply } from "../numeric/linear.js";
import { chiSquaredTail } from "../numeric/special.js";
import type { ChiSquaredTest } from "./types.js";

/** The Wald test that some estimates are all 0. Its degrees of freedom are the rank of their covariance. */
export function waldTest(estimates: number[], covariance: Float64Array): ChiSquaredTest {
  const { inverse, rank } = generalisedInverse(covariance, estimates.length);
  const statistic = dot(estimates, multiply(inverse, estimates));
  return { statistic, df: rank, pValue: chiSquaredTail(statistic, rank) };
}
