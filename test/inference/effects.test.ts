import { expect, it } from "vitest";
import { effects, fit } from "../../src/index.js";
import { chiSquaredUpper, countRows, near, Z_95 } from "../support/closed-forms.js";
import { asPanel } from "../support/data.js";

// The second quantile is R's qnorm(0.9).
it.each([
  [{}, Z_95],
  [{ level: 0.8 }, 1.281551565544601],
])("the effect in a 2 × 2 table has the inference of a risk difference, with %j", async (options, quantile) => {
  const data = asPanel(
    countRows([
      [0, 10, 30],
      [1, 24, 36],
    ]),
  );
  const [estimate, se] = [0.4 - 0.25, Math.sqrt((0.25 * 0.75) / 40 + (0.4 * 0.6) / 60)];
  const found = effects(await fit(data, { formula: "y ~ x" }), data, options).effects;
  for (const [category, sign] of [["0", -1] as const, ["1", 1] as const]) {
    expect(found.find((each) => each.category === category)).toMatchObject({
      estimate: near(sign * estimate),
      se: near(se),
      z: near((sign * estimate) / se),
      pValue: near(chiSquaredUpper((estimate / se) ** 2, 1)),
      lower: near(sign * estimate - quantile * se),
      upper: near(sign * estimate + quantile * se),
    });
  }
});
