import { expect, it } from "vitest";
import { fit, testComponents } from "../../../src/index.js";
import { expectBootstrapPValue, pairRatio, pairRows, sum, upTo } from "../../support/closed-forms.js";
import { asPanel } from "../../support/data.js";

/** The chance that binomial pairs are overdispersed, with a likelihood ratio at least that of these counts. */
function exactPValue(observed: number[]): number {
  const n = sum(observed);
  const p = (observed[1] + 2 * observed[2]) / (2 * n);
  const cells = [(1 - p) ** 2, 2 * p * (1 - p), p ** 2];
  const logFactorials = upTo(n + 1).map((count) => sum(upTo(count).map((at) => Math.log(at + 1))));
  const chance = (counts: number[]) =>
    Math.exp(logFactorials[n] + sum(counts.map((count, at) => count * Math.log(cells[at]) - logFactorials[count])));
  const tables = upTo(n + 1).flatMap((none) => upTo(n + 1 - none).map((one) => [none, one, n - none - one]));
  const overdispersed = tables.filter(([none, one, two]) => one ** 2 < 4 * none * two);
  return sum(overdispersed.filter((counts) => pairRatio(counts) >= pairRatio(observed) - 1e-9).map(chance));
}

it("the test of one state against two has the p-value that enumeration gives", async () => {
  const counts = [30, 45, 25];
  const data = asPanel(pairRows(counts));
  const one = await fit(data, { formula: "y ~ 1", latent: "mixture", k: 1 });
  const test = await testComponents(one, data, { replicates: 499 });
  expect(test.statistic).toBeCloseTo(pairRatio(counts), 5);
  expectBootstrapPValue(test, exactPValue(counts));
});
