import { describe, expect, it } from "vitest";
import { checkAnyFit } from "../../src/estimators/saved.js";
import { fit, summary, testWald } from "../../src/index.js";
import { bootstrapErrors, percentileInterval } from "../../src/result/resampling.js";
import { countRows, normalDraws, upTo } from "../support/closed-forms.js";
import { asPanel, coefficient, warningCodes } from "../support/data.js";

describe("a summary of draws", () => {
  it("is their standard deviation, however far one lies out", () => {
    // 99 draws of 0 and one of 1 have a variance of 1/100.
    const samples = upTo(100).map((at) => ({ values: [Number(at === 7)], boundary: [], unidentified: [] }));
    const { coefficients, warnings } = bootstrapErrors(
      [{ name: "x", part: "response", term: "x", estimate: 0, se: 1 }],
      samples,
    );
    expect(coefficients[0].se).toBeCloseTo(0.1, 12);
    expect(warnings).toEqual([]);
  });

  it.each([
    [38, null],
    [39, [1, 39]],
    [99, [2.5, 97.5]],
    [199, [5, 195]],
  ])("has order statistics of %i draws as its percentile interval", (count, interval) => {
    expect(percentileInterval(upTo(count).map((at) => count - at))).toEqual(interval);
  });
});

describe("the bootstrap of a fit", () => {
  const resampling = { se: "bootstrap", replicates: 60 } as const;

  it("speaks of a boundary only if a sample reached one", async () => {
    const codes = async (events: number) =>
      warningCodes(await fit(asPanel(countRows([[0, events, 100 - events]])), { formula: "y ~ 1", ...resampling }));
    // A sample has no event with the chance 0.98^100 = 0.13, or 0.7^100.
    expect(await codes(2)).toContain("bootstrap-boundary");
    expect(await codes(30)).toEqual([]);
  });

  it("says when samples lack the only unit that holds a dummy", async () => {
    const normal = normalDraws(1);
    const rows = upTo(120).map((at) => ({ id: at >> 1, t: at % 2, d: Number(at < 2), y: normal() }));
    const model = await fit(asPanel(rows), { formula: "y ~ d", family: "gaussian", ...resampling });
    expect(warningCodes(model)).toContain("bootstrap-unidentified");
  });

  it("gives a mass the percentile interval of a proportion, and saves and prints it", async () => {
    // The states are so far apart that a mass is the share of the 400 units that are in it.
    const normal = normalDraws(2);
    const rows = upTo(800).map((at) => ({ id: at >> 1, t: at % 2, y: (at < 240 ? 0 : 8) + normal() }));
    const options = { formula: "y ~ 1", family: "gaussian", latent: "mixture", k: 2 } as const;
    const model = await fit(asPanel(rows), { ...options, se: "bootstrap", replicates: 199 });
    const sd = Math.sqrt((0.3 * 0.7) / 400);
    // A 2.5% quantile of 199 normal draws has an error of 0.19 standard deviations.
    model.latent.percentileIntervals!.probabilities![0]!.forEach((end, side) =>
      expect(Math.abs((end - 0.3) / sd - (side ? 1.96 : -1.96))).toBeLessThan(0.6),
    );
    expect(checkAnyFit(JSON.parse(JSON.stringify(model)))).toEqual(model);
    expect(summary(model)).toMatch(
      /percentile intervals of the bootstrap[^]*percentile intervals of the probabilities/,
    );
  });

  it("tests a cubic in calendar years as it does one from 0", async () => {
    const normal = normalDraws(3);
    const rows = upTo(400).map((at) => ({ id: at >> 3, t: at % 8, y: 0.02 * (at % 8) ** 2 + normal() }));
    const statistics: number[] = [];
    for (const origin of [0, 1980]) {
      const data = asPanel(rows.map((row) => ({ ...row, v: origin + row.t })));
      const model = await fit(data, { formula: "y ~ v + I(v^2) + I(v^3)", family: "gaussian", ...resampling });
      expect(coefficient(model, "v").percentileInterval).toHaveLength(2);
      statistics.push(testWald(JSON.parse(JSON.stringify(model)), ["v", "I(v^2)", "I(v^3)"]).statistic);
    }
    expect(statistics[1] / statistics[0]).toBeCloseTo(1, 2);
  });
});
