import { describe, expect, it } from "vitest";
import { influenceCovariance, Sandwich } from "../../src/result/sandwich.js";
import type { SamplingDesign } from "../../src/result/sampling.js";

const scores = [1, -2, 3];
const weights = Float64Array.of(2, 1, 3);
const clusters = Int32Array.of(0, 1, 0);
const design = (given): SamplingDesign => ({ weights: null, frequency: true, clusters: null, ...given });

describe("the sandwich", () => {
  it.each([
    ["plain units", {}, 1 + 4 + 9],
    ["frequency weights", { weights }, 2 + 4 + 3 * 9],
    ["a frequency of 0", { weights: weights.with(0, 0) }, 4 + 3 * 9],
    ["sampling weights", { weights, frequency: false }, 4 + 4 + 81],
    ["clusters", { clusters }, 16 + 4],
    ["frequency weights in clusters", { weights, clusters }, 121 + 4],
    ["sampling weights in clusters", { weights, clusters, frequency: false }, 121 + 4],
  ])("sums the squared scores of the draws with %s", (_, given, meat) => {
    const sampling = design(given);
    const sandwich = new Sandwich(sampling, 1, [[1], [-2]]);
    const workspace = new Float64Array(1);
    scores.forEach((score, unit) => sandwich.add(unit, workspace.fill(score)));
    expect([...sandwich.covariance()]).toEqual([meat, -2 * meat, -2 * meat, 4 * meat]);
    const influences = Float64Array.from(scores, (score, unit) => score * (sampling.weights?.[unit] ?? 1));
    expect(influenceCovariance(sampling, influences, 1)[0]).toBeCloseTo(meat, 12);
  });

  it("counts a cluster of which some units are never added", () => {
    const sandwich = new Sandwich(design({ clusters }), 2, null);
    sandwich.add(0, Float64Array.of(1, 2));
    expect([...sandwich.covariance()]).toEqual([1, 2, 2, 4]);
  });
});
