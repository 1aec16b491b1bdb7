import { expect, it } from "vitest";
import { fit } from "../../src/index.js";
import { near, normalDraws, upTo } from "../support/closed-forms.js";
import { asPanel } from "../support/data.js";

it("the test of exogeneity allows for the correlation of two means", async () => {
  const normal = normalDraws(1);
  const rows = upTo(120).flatMap((id) => {
    const [level, effect] = [normal(), normal()];
    let y = 0;
    return upTo(5).map((t) => {
      const [a, b] = [level + normal(), level + normal()];
      y = Number(0.5 * (y + a - b) + 0.2 * level + effect + normal() > 0);
      return { id, t, a, b, y };
    });
  });
  const { coefficients, covariance, tests } = await fit(asPanel(rows), {
    formula: "y ~ a + b + lag(y) + mean(a) + mean(b)",
    latent: "normal",
    initialConditions: "joint",
  });
  const [i, j] = ["mean(a)", "mean(b)"].map((name) => coefficients.findIndex((each) => each.name === name));
  const [u, v] = [i, j].map((at) => coefficients[at].estimate / coefficients[at].se!);
  const r = covariance![i][j]! / (coefficients[i].se! * coefficients[j].se!);
  const statistic = (u * u - 2 * r * u * v + v * v) / (1 - r * r);
  expect(Math.abs(r)).toBeGreaterThan(0.3);
  expect(tests.exogeneity).toEqual({ df: 2, statistic: near(statistic, 8), pValue: near(Math.exp(-statistic / 2), 8) });
});
