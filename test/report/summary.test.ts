import { describe, expect, test } from "vitest";
import type { DiagonalTest } from "../../src/inference/tests/diagonal.js";
import { coefficientTable } from "../../src/report/coefficients.js";
import { summary } from "../../src/report/summary.js";
import type { Coefficient } from "../../src/result/types.js";
import { savedFit } from "../fixtures/saved-fit.js";

function linesOf(...coefficients: Partial<Coefficient>[]): string[] {
  const plain = { name: "x", part: "response", term: "x", estimate: 1, se: 0.5 };
  return coefficientTable(
    coefficients.map((given) => ({ ...plain, ...given })),
    true,
  );
}

const cellsOf = (coefficient: Partial<Coefficient>): string[] => linesOf(coefficient)[2].trim().split(/ {2,}/);
const longestLine = (text: string): number => Math.max(...text.split("\n").map((line) => line.length));

describe("the coefficients", () => {
  test("have a Wald test and a 95% interval", () => {
    expect(cellsOf({})).toEqual(["x", "1.0000", "0.5000", "2.00", "0.0455", "0.0200", "1.9800"]);
  });

  test("have no test for a scale, whose interval stays above 0", () => {
    expect(cellsOf({ part: "scale", se: 1 })).toEqual(["x", "1.0000", "1.0000", "0.1409", "7.0991"]);
  });

  test("tell a boundary from a missing error, and explain each", () => {
    expect(cellsOf({ se: null, boundary: true })).toEqual(["x", "1.0000", "boundary"]);
    expect(cellsOf({ se: null })).toEqual(["x", "1.0000", "-"]);
    expect(linesOf({ se: null, boundary: true }).at(-1)).toMatch(/^boundary: /);
    expect(linesOf({ se: null }).at(-1)).toBe("-: no standard error exists.");
  });

  test("are grouped by part and response, including parts that have no title", () => {
    const lines = linesOf(
      { part: "firstWave" },
      { response: "a" },
      { response: "b", category: "2" },
      { response: "a" },
    );
    expect(lines.filter((line) => !line.startsWith(" "))).toEqual(["Response: a", "Response: b[2]", "First wave"]);
  });

  test("have their decimal points in line", () => {
    const rows = linesOf({ estimate: -1234.5 }, { estimate: 3e-9 }, { estimate: 0.002 }, { estimate: 5e12 }).slice(2);
    expect(new Set(rows.map((row) => row.indexOf("."))).size).toBe(1);
  });
});

describe("the summary of a fit", () => {
  test("gives the sample, the choice of k and the chain", () => {
    const fit = savedFit();
    const text = summary(fit);
    const [stay, error] = [fit.latent.transition![1][0], fit.latent.se!.transition![1][0]!];
    expect(text).toContain("3,815 observations of 545 units");
    expect(text).toMatch(/Dropped: +545 rows: /);
    expect(text).toMatch(new RegExp(`^\\* 2 +${fit.logLik.toFixed(3)} +10 `, "m"));
    expect(text).toContain(`  2     ${stay.toFixed(4)} (${error.toFixed(4)})`);
    expect(longestLine(text)).toBeLessThanOrEqual(100);
  });

  test("counts the fates of the starts", () => {
    const text = summary(
      savedFit((fit) => {
        const start = (below: number, finished: boolean) => ({
          origin: "random",
          logLik: fit.logLik - below,
          finished,
        });
        fit.starts = [start(0, true), start(1e-6, true), start(3, true), start(9, false)];
        fit.starts.push({ origin: "random", logLik: null, finished: false });
      }),
    );
    expect(text).toContain("2 of 5 reached the best maximum; 1 ended lower; 1 stopped early; 1 failed");
  });

  test("says when it did not converge, and wraps its warnings", () => {
    const warnings = [{ code: "long", message: "A warning that goes on. ".repeat(20) }];
    const text = summary({ ...savedFit(), converged: false, warnings });
    expect(text).toMatch(/Converged: +NO/);
    expect(text).toMatch(/Warning: A warning[^]*\[long\]$/);
    expect(longestLine(text)).toBeLessThanOrEqual(100);
  });

  test("leaves out the errors if none were asked for", () => {
    expect(summary({ ...savedFit(), se: "none" })).not.toMatch(/P>\|z\||standard errors/);
  });

  test("continues a wide transition matrix below", () => {
    const transition = Array(12).fill(Array(12).fill(1 / 12));
    const text = summary({
      ...savedFit(),
      latent: { type: "markov", k: 12, support: Array(12).fill([]), transition, se: { transition } },
    });
    expect(text.match(/0\.0833 \(0\.0833\)/g)).toHaveLength(144);
    expect(longestLine(text)).toBeLessThanOrEqual(100);
  });

  test("refuses what is not a result", () => {
    expect(() => summary(null as never)).toThrow(/not a fit/);
  });
});

test("the summary of a test names its reference distribution and its verdict", () => {
  const common = { test: "diagonal", statistic: 9, k: 2, logLik: { free: -10, diagonal: -14.5 }, warnings: [] };
  const chiBar = { ...common, method: "chi-bar-squared", pValue: 3e-7, chiBarWeights: [0.25, 0.5, 0.25] };
  const bootstrap = { ...common, method: "bootstrap", pValue: 0.2, replicates: 199 };
  expect(summary(chiBar as DiagonalTest)).toMatch(/3\.000e-7[^]*0\.2500 0\.5000 0\.2500[^]*is rejected/);
  expect(summary(bootstrap as DiagonalTest)).toMatch(/0\.2000[^]*199 replicates[^]*is not rejected/);
});
