import { expect, it } from "vitest";
import { fit, testLr } from "../../../src/index.js";
import { chiSquaredUpper, near, pairRatio, pairRows, sum, upTo } from "../../support/closed-forms.js";
import { asPanel } from "../../support/data.js";

it("a variance tested with a slope has an even mixture of χ² on 1 and 2 degrees of freedom", async () => {
  // The groups are alike, so the slope gains nothing.
  const data = asPanel([...pairRows([15, 22, 13], 0), ...pairRows([15, 22, 13], 1)]);
  const test = testLr(await fit(data, { formula: "y ~ 1" }), await fit(data, { formula: "y ~ x", latent: "normal" }));
  const statistic = pairRatio([30, 44, 26]);
  expect(test).toMatchObject({
    df: 2,
    statistic: near(statistic, 3),
    chiBarWeights: [0, 0.5, 0.5],
    pValue: near((chiSquaredUpper(statistic, 1) + chiSquaredUpper(statistic, 2)) / 2, 3),
  });
});

it("a forbidden move is a probability at its bound, which halves the p-value", async () => {
  // Each state has its own chance of success. These are the expected frequencies if a few units fall back.
  const bernoulli = (outcome: number, p: number) => (outcome ? p : 1 - p);
  const patterns = upTo(16).map((bits) => upTo(4).map((t) => (bits >> t) & 1));
  const step = (path: number[], y: number, t: number) =>
    bernoulli(path[t], t === 0 ? 0.4 : [0.2, 0.96][path[t - 1]]) * bernoulli(y, [0.1, 0.9][path[t]]);
  const rows = patterns.flatMap((own, id) => {
    const chance = sum(patterns.map((path) => own.reduce((product, y, t) => product * step(path, y, t), 1)));
    return own.map((y, t) => ({ id, t, y, n: Math.round(500 * chance) }));
  });
  const chain = { formula: "y ~ 1", latent: "markov", k: 2, weights: "n" } as const;
  const [upper, free] = [await fit(asPanel(rows), { ...chain, pattern: "upper" }), await fit(asPanel(rows), chain)];
  const statistic = 2 * (free.logLik - upper.logLik);
  expect(statistic).toBeGreaterThan(0.1);
  const test = testLr(upper, free);
  expect(test).toMatchObject({ df: 1, chiBarWeights: [0.5, 0.5] });
  expect(test.pValue / chiSquaredUpper(statistic, 1)).toBeCloseTo(0.5, 6);
});
