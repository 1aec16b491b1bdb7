import type { Problem } from "../model/problem.js";
import { range } from "../numeric/arrays.js";
import type { ChiSquaredTest } from "../result/types.js";
import { waldTest } from "../result/wald.js";
import type { Fit } from "./result.js";

/** Under the joint model: whether the unit's means are unrelated to its effect. */
export function exogeneityTest(
  { bases }: Problem,
  { coefficients, covariance }: Pick<Fit, "coefficients" | "covariance">,
): ChiSquaredTest | undefined {
  const means = range(coefficients.length).filter(
    (j) => coefficients[j].part === "response" && bases.means.names.includes(coefficients[j].term),
  );
  if (means.length === 0 || means.some((j) => coefficients[j].se === null)) return undefined;
  const block = means.flatMap((i) => means.map((j) => covariance![i][j]!));
  return waldTest(
    means.map((j) => coefficients[j].estimate),
    Float64Array.from(block),
  );
}
