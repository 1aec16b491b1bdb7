import { expect, it } from "vitest";
import { fit, fitFixed, testHausman } from "../../src/index.js";
import { chiSquaredUpper, near, normalDraws, upTo } from "../support/closed-forms.js";
import { asPanel, coefficient } from "../support/data.js";

it("a slope on which random effects gain nothing adds no degree of freedom to Hausman's p-value", async () => {
  const normal = normalDraws(1);
  const rows = upTo(50).flatMap((id) => {
    const effect = normal();
    return upTo(3).map((t) => ({ id, t, x: normal(), y: effect + normal() }));
  });
  const options = { formula: "y ~ t + x", family: "gaussian" } as const;
  const fixed = await fitFixed(asPanel(rows), options);
  const random = await fit(asPanel(rows), { ...options, latent: "normal" });
  // The random-effects fit is given the other's residual variance and covariance, less 0.001 in the variance of x.
  random.coefficients.find(({ part }) => part === "scale")!.estimate = fixed.residualSd!;
  const at = ["t", "x"].map((name) => random.coefficients.indexOf(coefficient(random, name)));
  at.forEach((i, a) => at.forEach((j, b) => (random.covariance![i][j] = fixed.covariance![a][b]! - 0.001 * a * b)));
  for (const [name, difference] of [["t", 0] as const, ["x", 0.05] as const]) {
    coefficient(random, name).estimate = coefficient(fixed, name).estimate - difference;
  }
  expect(testHausman(fixed, random)).toMatchObject({
    statistic: near(2.5, 8),
    df: 1,
    pValue: near(chiSquaredUpper(2.5, 1), 8),
    slopes: [{ se: null }, { se: near(Math.sqrt(0.001), 8) }],
  });
});
