import { expect, it } from "vitest";
import { fit, testWald } from "../../../src/index.js";
import { countRows, near, sum } from "../../support/closed-forms.js";
import { asPanel } from "../../support/data.js";

it("the Wald test of a factor is Woolf's test that the groups' logits are equal", async () => {
  const groups: [string, number, number][] = [
    ["a", 10, 30],
    ["b", 24, 36],
    ["c", 7, 5],
  ];
  const logits = groups.map(([, yes, no]) => Math.log(yes / no));
  const variances = groups.map(([, yes, no]) => 1 / yes + 1 / no);
  const pooled = sum(logits.map((each, g) => each / variances[g])) / sum(variances.map((each) => 1 / each));
  const statistic = sum(logits.map((each, g) => (each - pooled) ** 2 / variances[g]));
  const test = testWald(await fit(asPanel(countRows(groups)), { formula: "y ~ x" }), "x");
  expect(test).toMatchObject({
    df: 2,
    statistic: near(statistic),
    pValue: near(Math.exp(-statistic / 2)),
    restrictions: [1, 2].map((g) => ({
      estimate: near(logits[g] - logits[0]),
      se: near(Math.sqrt(variances[g] + variances[0])),
    })),
  });
});
