import { describe, expect, it } from "vitest";
import { fit } from "../../../src/fit/fit.js";
import { testDiagonal } from "../../../src/inference/tests/diagonal.js";
import { chiBarTail, chiBarWeights, nonNegativeMinimum } from "../../../src/numeric/chi-bar.js";
import { createRandom } from "../../../src/numeric/random.js";
import { asPanel, warningCodes } from "../../support/data.js";
import { familyCases } from "../../support/families.js";
import { simulate, total } from "../../support/oracle.js";
import { structureCases } from "../../support/structures.js";

const rowsOf = (structure, nUnits, seed) =>
  simulate(
    familyCases[0],
    structureCases.find(({ name }) => name === structure)!,
    nUnits,
    6,
    seed,
  );
const moving = rowsOf("stationary chain", 400, 1);
const still = rowsOf("mixture with a concomitant", 200, 2);
const chain = { formula: "y ~ x", latent: "markov", k: 2 } as const;

describe("chi-bar-squared", () => {
  it("has binomial weights for independent parameters", () => {
    const identity = Float64Array.from({ length: 16 }, (_, at) => Number(at % 5 === 0) * (1 + at));
    chiBarWeights(identity, 4, createRandom(1)).forEach((w, j) =>
      expect(Math.abs(w - [1, 4, 6, 4, 1][j] / 16)).toBeLessThan(0.01),
    );
  });

  it("has the closed form of a correlated pair, beside an independent parameter", () => {
    // An information with correlation -0.6 is a covariance with correlation 0.6.
    const none = Math.acos(0.6) / (2 * Math.PI);
    const pair = [none, 0.5, 0.5 - none];
    chiBarWeights(Float64Array.of(1, -0.6, -0.6, 1), 2, createRandom(1)).forEach((w, j) =>
      expect(w).toBeCloseTo(pair[j], 12),
    );
    const weights = chiBarWeights(Float64Array.of(1, -0.6, 0, -0.6, 1, 0, 0, 0, 1), 3, createRandom(1));
    weights.forEach((w, j) => expect(Math.abs(w - ((pair[j] ?? 0) + (pair[j - 1] ?? 0)) / 2)).toBeLessThan(0.01));
  });

  it("projects to a point that meets the Kuhn-Tucker conditions", () => {
    const random = createRandom(3);
    for (let trial = 0; trial < 200; trial++) {
      const root = Array.from({ length: 5 }, () => Array.from({ length: 7 }, random.normal));
      const matrix = root.map((a) => root.map((b) => total(a.map((v, i) => v * b[i]))));
      const b = Float64Array.from({ length: 5 }, random.normal);
      const x = nonNegativeMinimum(Float64Array.from(matrix.flat()), b);
      matrix.forEach((row, i) => {
        const slope = total(row.map((v, j) => v * x[j])) - b[i];
        expect(Math.min(x[i], slope)).toBeCloseTo(0, 6);
      });
    }
  });

  it("halves the tail of one degree of freedom", () => {
    expect(chiBarTail(2.705543, [0.5, 0.5])).toBeCloseTo(0.05, 6);
  });
});

describe("testDiagonal", () => {
  it("is twice the gain over the mixture, and rejects when people move", async () => {
    const data = asPanel(moving);
    const [free, mixture] = [await fit(data, chain), await fit(data, { ...chain, latent: "mixture" })];
    const test = await testDiagonal(free, data);
    expect(test.statistic).toBeCloseTo(2 * (free.logLik - mixture.logLik), 5);
    expect(test.chiBarWeights).toHaveLength(3);
    expect(test.pValue).toBeLessThan(0.01);
  });

  it("agrees with its own parametric bootstrap under the null", async () => {
    const data = asPanel(rowsOf("mixture with a concomitant", 200, 4));
    const free = await fit(data, chain);
    const asymptotic = await testDiagonal(free, data);
    const bootstrap = await testDiagonal(free, data, { method: "bootstrap", replicates: 299 });
    expect(asymptotic.statistic).toBeGreaterThan(0);
    expect(Math.abs(bootstrap.pValue - asymptotic.pValue)).toBeLessThan(0.1);
  });

  it("counts only the moves that the pattern allows", async () => {
    const data = asPanel(still);
    expect((await testDiagonal(await fit(data, { ...chain, pattern: "upper" }), data)).chiBarWeights).toEqual([
      0.5, 0.5,
    ]);
  });

  it.each([{ stationary: true }, { transition: "x" }])(
    "bootstraps with %j, also with lags and weights",
    async (options) => {
      const data = asPanel(moving.map((row) => ({ ...row, n: 2 })));
      const free = await fit(data, { ...chain, formula: "y ~ x + lag(y)", weights: "n", ...options });
      const test = await testDiagonal(free, data, { replicates: 9 });
      expect(test).toMatchObject({ method: "bootstrap", replicates: 9 });
      expect(test.chiBarWeights).toBeUndefined();
      expect(warningCodes(test)).toContain("bootstrap-used");
    },
  );

  it("refuses other data, and a fit that cannot move", async () => {
    const data = asPanel(still);
    await expect(testDiagonal(await fit(data, chain), asPanel(moving))).rejects.toMatchObject({
      code: "different-data",
    });
    await expect(testDiagonal(await fit(data, { ...chain, k: 1 }), data)).rejects.toMatchObject({
      code: "not-testable",
    });
  });
});
