// The JavaScript path as the oracle of the vector kernels.
import { expect, vi } from "vitest";
import type { Likelihood } from "../../src/em/likelihood.js";
import { ScalarPass } from "../../src/em/pass.js";
import { vectorHeap } from "../../src/numeric/vector/heap.js";
import { allowKernels } from "../../src/numeric/vector/permission.js";

export function withoutKernels<Result>(work: () => Result): Result {
  const restore = () => allowKernels(() => true);
  allowKernels(() => false);
  let result: any;
  try {
    result = work();
  } finally {
    if (!(result instanceof Promise)) restore();
  }
  return result instanceof Promise ? (result.finally(restore) as Result) : result;
}

function allSums(likelihood: Likelihood, theta: Float64Array): [string, number[]][] {
  return likelihood.blocks.flatMap((block): [string, number[]][] => [
    ...(["score", "statistics", "complete", "outer", "observed"] as const).map((sweep): [string, number[]] => {
      const { value, sums } = likelihood.part(sweep, block, theta);
      return [sweep, [value, ...(sweep === "observed" ? symmetric(sums, theta.length) : sums)]];
    }),
    // It is the difference of two sums, each as large as the log-likelihood.
    ["entropy", [likelihood.entropy(block, theta), likelihood.part("score", block, theta).value]],
    ["occupancy", [...likelihood.occupancy(block, theta)]],
    ["unit log-likelihoods", [...likelihood.unitLogLiks(block, theta)].filter((_, unit) => block.weight[unit] > 0)],
    ["unit scores", likelihood.unitScores(block, theta).flatMap((score) => [...score])],
  ]);
}

/** A half may have a term on either side. */
function symmetric(halves: Float64Array, n: number): Float64Array {
  return halves.map((value, at) => value + halves[at - (at % (n * n)) + (at % n) * n + (Math.floor(at / n) % n)]);
}

/**
 * Every sum of a pass agrees to rounding. Unless `mayFallBack`, the kernels must have done all of it. Second derivatives
 * rest on differences, which magnify rounding by 1e4 or more.
 */
export function expectSameSums(
  likelihood: Likelihood,
  theta: Float64Array,
  mayFallBack = false,
  inCurvature = 1e-7,
): void {
  for (const block of likelihood.blocks) likelihood.part("score", block, theta);
  likelihood.adapting = false;
  const inJavaScript = vi.spyOn(ScalarPass.prototype, "prepare");
  // Whatever a kernel reads beyond what was written must not matter.
  const heap = vectorHeap()!;
  heap.clear();
  heap.view(heap.take(2 ** 19), 2 ** 19).fill(NaN);
  const found = allSums(likelihood, theta);
  if (!mayFallBack) expect(inJavaScript).not.toHaveBeenCalled();
  const expected = withoutKernels(() => allSums(likelihood, theta));
  expect(inJavaScript).toHaveBeenCalled();
  inJavaScript.mockRestore();
  expected.forEach(([name, values], at) => {
    expect(found[at][1]).toHaveLength(values.length);
    const size = values.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
    const worst = values.reduce((most, value, i) => Math.max(most, Math.abs(value - found[at][1][i])), 0);
    expect(worst / size, name).toBeLessThan(["complete", "observed"].includes(name) ? inCurvature : inCurvature / 1e4);
  });
}
