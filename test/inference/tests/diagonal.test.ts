import { inverse } from "ml-matrix";
import { expect, it } from "vitest";
import { fit, testDiagonal } from "../../../src/index.js";
import { chiSquaredUpper, expectBootstrapPValue, near, sum, upTo } from "../../support/closed-forms.js";
import { asPanel } from "../../support/data.js";

const WAVES = 4;
const patterns = upTo(2 ** WAVES).map((bits) => upTo(WAVES).map((t) => (bits >> t) & 1));
const chain = { formula: "y ~ 1", latent: "markov", k: 2, weights: "n" } as const;

/** The chance of some binary responses, summed over all paths. */
function chance(responses: number[], [low, high, start, rise, fall]: number[]): number {
  const bernoulli = (outcome: number, p: number) => (outcome ? p : 1 - p);
  const step = (path: number[], t: number) =>
    bernoulli(path[t], t === 0 ? start : path[t - 1] ? 1 - fall : rise) * bernoulli(responses[t], path[t] ? high : low);
  return sum(patterns.map((path) => path.reduce((product, _, t) => product * step(path, t), 1)));
}

/** A panel with each pattern at its expected frequency. */
function expectedPanel(units: number, values: number[]) {
  return asPanel(
    patterns.flatMap((own, id) => own.map((y, t) => ({ id, t, y, n: Math.round(units * chance(own, values)) }))),
  );
}

/** Kudô's weights for the two moves, from the inverse of Fisher's information on all five parameters. */
function weightsAt(values: number[]): number[] {
  const slopes = values.map((value, j) =>
    patterns.map(
      (own) => (chance(own, values.with(j, value + 1e-6)) - chance(own, values.with(j, value - 1e-6))) / 2e-6,
    ),
  );
  const covariance = inverse(
    slopes.map((a) => slopes.map((b) => sum(patterns.map((own, at) => (a[at] * b[at]) / chance(own, values))))),
  );
  const none = Math.acos(covariance.get(3, 4) / Math.sqrt(covariance.get(3, 3) * covariance.get(4, 4))) / (2 * Math.PI);
  return [none, 0.5, 0.5 - none];
}

const still = [0.2, 0.75, 0.4, 0, 0];

it("the chi-bar-squared weights are those of the moves' information, net of the other parameters", async () => {
  const data = expectedPanel(1e6, still);
  const test = await testDiagonal(await fit(data, chain), data);
  expect(test.chiBarWeights).toEqual(near(weightsAt(still), 3));
});

it("the bootstrap's p-value is near that of the chi-bar-squared distribution", async () => {
  const data = expectedPanel(400, [0.2, 0.75, 0.4, 0.05, 0.05]);
  const test = await testDiagonal(await fit(data, chain), data, { method: "bootstrap", replicates: 249 });
  const [, one, two] = weightsAt(still);
  expect(test.statistic).toBeGreaterThan(1);
  expectBootstrapPValue(test, one * chiSquaredUpper(test.statistic, 1) + two * chiSquaredUpper(test.statistic, 2));
});
