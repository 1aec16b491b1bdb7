import { expect, it } from "vitest";
import { fit } from "../../../src/index.js";
import { chiSquaredUpper, expectBootstrapPValue, near, pairRatio, pairRows } from "../../support/closed-forms.js";
import { asPanel } from "../../support/data.js";

const counts = [30, 45, 25];

it("the test of one variance has half the tail of χ² on 1 degree of freedom", async () => {
  const { tests } = await fit(asPanel(pairRows(counts)), { formula: "y ~ 1", latent: "normal" });
  const statistic = pairRatio(counts);
  expect(tests.heterogeneity).toMatchObject({
    statistic: near(statistic, 3),
    pValue: near(chiSquaredUpper(statistic, 1) / 2, 3),
  });
});

it("the bootstrap test of two groups' variances has the tail of a sum of two such tests", async () => {
  const data = asPanel([...pairRows(counts, 0), ...pairRows(counts, 1)]);
  const { tests } = await fit(data, { formula: "y ~ x", latent: "normal", loadings: "x", starts: 1, replicates: 199 });
  const statistic = 2 * pairRatio(counts);
  expect(tests.heterogeneity!.statistic).toBeCloseTo(statistic, 3);
  expectBootstrapPValue(tests.heterogeneity, chiSquaredUpper(statistic, 1) / 2 + chiSquaredUpper(statistic, 2) / 4);
});
