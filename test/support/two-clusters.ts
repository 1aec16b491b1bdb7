// A bootstrap of two clusters can draw only three samples, so its covariance can be enumerated.
import { expect } from "vitest";
import { sum, upTo } from "./closed-forms.js";

export const REPLICATES = 19;

/** The sample covariance of some vectors, each taken this many times. */
function covarianceOf(vectors: number[][], times: number[]): number[][] {
  const n = sum(times);
  const centred = vectors[0].map((_, j) => {
    const centre = sum(vectors.map((vector, at) => times[at] * vector[j])) / n;
    return vectors.map((vector) => vector[j] - centre);
  });
  return centred.map((a) => centred.map((b) => sum(times.map((count, at) => count * a[at] * b[at])) / (n - 1)));
}

/**
 * Expects a covariance to be that of `REPLICATES` draws among the estimates from one cluster, from both and from the
 * other, with each drawn at least once.
 */
export function expectEnumerated(covariance: (number | null)[][], estimates: number[][]): void {
  const splits = upTo(REPLICATES)
    .flatMap((first) => upTo(REPLICATES).map((second) => [first, second, REPLICATES - first - second]))
    .filter((times) => times.every((count) => count > 0));
  const gaps = splits.map((times) => {
    const expected = covarianceOf(estimates, times).flat();
    return Math.hypot(...covariance.flat().map((value, at) => (value ?? 0) - expected[at])) / Math.hypot(...expected);
  });
  expect(Math.min(...gaps)).toBeLessThan(1e-3);
}
