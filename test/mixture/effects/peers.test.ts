// Expected values are from lme4 1.1.31 with REML = FALSE, and from nlme 3.1 with corExp and a nugget.
import { expect, it } from "vitest";
import { decode, fit, testLr, testWald } from "../../../src/index.js";
import { chiSquaredUpper, near } from "../../support/closed-forms.js";
import { coefficient, load, warningCodes } from "../../support/data.js";

const data = await load("males");
const wages = (bar: string, more = {}) =>
  fit(data, { formula: `log_wage ~ experience + ${bar}`, family: "gaussian", ...more });
const slopes = await wages("(experience | id)");

it("a random slope is lmer's", () => {
  expect(slopes.logLik).toBeCloseTo(-2221.02656, 4);
  expect(coefficient(slopes, "experience").estimate).toBeCloseTo(0.0608440978, 6);
  expect(slopes.latent.effectSds).toEqual(near([0.4799612, 0.0556748], 4));
  expect(slopes.latent.effectCorrelations![0][1]).toBeCloseTo(-0.5955006, 4);
  expect(decode(slopes, data)[0].unitEffects).toEqual({
    "(Intercept)": expect.closeTo(0.124054907, 4),
    experience: expect.closeTo(-0.0861509511, 4),
  });
});

it("three effects, and two that are uncorrelated, are lmer's", async () => {
  const three = await wages("(experience + married | id)");
  expect(three.logLik).toBeCloseTo(-2214.46367, 4);
  expect(three.latent.effectSds).toEqual(near([0.482001, 0.0533262, 0.1544136], 3));
  expect((await wages("(experience || id)")).logLik).toBeCloseTo(-2262.16528, 4);
});

it("lasting and AR(1) effects are lme's", async () => {
  const model = await wages("(1 | id)", { latent: "ar1" });
  expect(model.logLik).toBeCloseTo(-2185.14163, 3);
  expect(model.latent.rho).toBeCloseTo(0.910515406, 2);
});

it("a slope's origin changes neither the likelihood nor its spread", async () => {
  const moved = await wages("(I(experience + 2000) | id)");
  expect(moved.logLik).toBeCloseTo(slopes.logLik, 5);
  expect(moved.latent.effectSds![1]).toBeCloseTo(slopes.latent.effectSds![1], 5);
});

it("one more correlated effect is tested by an even mixture of χ² on 1 and 2 degrees", async () => {
  const test = testLr(await wages("(1 | id)"), await wages("(married | id)"));
  const expected = (chiSquaredUpper(test.statistic, 1) + chiSquaredUpper(test.statistic, 2)) / 2;
  expect(test.chiBarWeights).toEqual([0, 0.5, 0.5]);
  expect(test.pValue).toBeCloseTo(expected, 8);
});

it.each([
  ["effect.sd[experience] = 0", ["boundary-hypothesis"]],
  ["effect.cor[(Intercept),experience] = -1", ["boundary-hypothesis"]],
  ["effect.cor[(Intercept),experience] = 0", []],
])("the Wald test of %s warns %j", (hypothesis, codes) => {
  expect(warningCodes(testWald(slopes, hypothesis))).toEqual(codes);
});

it.each([
  ["(1 | school)", "bad-formula"],
  ["(1 | id) + (1 | id)", "bad-formula"],
  ["(experience + married + union | id)", "too-large"],
  ["(year + I(year^2) | id)", "collinear"],
])("%s is refused as %s", async (bar, code) => {
  await expect(wages(bar)).rejects.toMatchObject({ code });
});
