import { beforeAll, describe, expect, it } from "vitest";
import { fit } from "../../../src/fit/fit.js";
import { testComponents } from "../../../src/inference/tests/components.js";
import { testLr } from "../../../src/inference/tests/likelihood-ratio.js";
import { testWald } from "../../../src/inference/tests/wald.js";
import { chiSquaredTail } from "../../../src/numeric/special.js";
import { summary } from "../../../src/report/summary.js";
import { asPanel, coefficient, load, warningCodes } from "../../support/data.js";
import { familyCases } from "../../support/families.js";
import { simulate } from "../../support/oracle.js";
import { structureCases } from "../../support/structures.js";

const refusal = (code, text) => expect.objectContaining({ code, message: expect.stringContaining(text) });

describe("testWald", () => {
  let model;
  const covariance = (a, b) =>
    model.covariance[model.coefficients.indexOf(coefficient(model, a))][
      model.coefficients.indexOf(coefficient(model, b))
    ];
  const value = (name) => coefficient(model, name).estimate;
  beforeAll(async () => {
    const formula = "union ~ married*school + ethnicity + I(experience^2/100) + I(school == 12)";
    model = await fit(await load("males"), { formula, latent: "mixture", k: 2 });
  });

  it.each([
    "married",
    "married:school = 0",
    "I(experience^2 / 100) == 0",
    "I(school == 12) = 0",
    "`prior[2].(Intercept)`",
  ])("squares z for %s", (text) => {
    const { estimate, se } = coefficient(model, text.replace(/ ==? 0$|[ `]/g, ""));
    expect(testWald(model, text)).toMatchObject({ df: 1, statistic: expect.closeTo((estimate / se) ** 2, 6) });
  });

  it("applies the delta method to a ratio", () => {
    const [a, b] = [value("married"), value("school")];
    const variance =
      covariance("married", "married") / b ** 2 +
      (covariance("school", "school") * a ** 2) / b ** 4 -
      (2 * covariance("married", "school") * a) / b ** 3;
    expect(testWald(model, "married/school = 2e-1").statistic / ((a / b - 0.2) ** 2 / variance)).toBeCloseTo(1, 5);
  });

  it("tests a factor's levels together, however they are written", () => {
    const [h, o] = ["ethnicity[hisp]", "ethnicity[other]"];
    const determinant = covariance(h, h) * covariance(o, o) - covariance(h, o) ** 2;
    const statistic =
      (value(h) ** 2 * covariance(o, o) +
        value(o) ** 2 * covariance(h, h) -
        2 * value(h) * value(o) * covariance(h, o)) /
      determinant;
    for (const texts of ["ethnicity", `${h} = ${o} = 0`, [h, o, `${h} - ${o}`]]) {
      expect(testWald(model, texts)).toMatchObject({ df: 2, statistic: expect.closeTo(statistic, 5) });
    }
    expect(summary(testWald(model, "ethnicity"))).toContain("chi-squared on 2 degrees of freedom");
  });

  it("names what it cannot read or test", () => {
    expect(() => testWald(model, "maried = 0")).toThrow(refusal("bad-hypothesis", "Did you mean married?"));
    expect(() => testWald(model, "1 = 2")).toThrow(refusal("bad-hypothesis", "names no coefficient"));
    expect(() => testWald(model, ["married = 0", "married = 1"])).toThrow(refusal("bad-hypothesis", "contradict"));
    expect(() => testWald(model, "married > 0")).toThrow(refusal("bad-hypothesis", ">"));
    expect(warningCodes(testWald(model, "support[1].(Intercept) = support[2].(Intercept)"))).toEqual([
      "boundary-hypothesis",
    ]);
  });
});

describe("testLr", () => {
  const males = async (formula, options = {}) => fit(await load("males"), { formula, ...options });

  it("is chi-squared for an added term, in either order", async () => {
    const [small, large] = [await males("union ~ married"), await males("union ~ married + ethnicity")];
    const statistic = 2 * (large.logLik - small.logLik);
    expect(testLr(large, small)).toMatchObject({
      statistic,
      df: 2,
      pValue: expect.closeTo(Math.exp(-statistic / 2), 12),
      warnings: [],
    });
  });

  it("halves the p-value of a variance", async () => {
    const options = { formula: "seizures ~ log(baseline)", family: "negative-binomial" } as const;
    const data = await load("epilepsy", "id <= 12");
    const test = testLr(await fit(data, { ...options, family: "poisson" }), await fit(data, options));
    expect(test).toMatchObject({ chiBarWeights: [0.5, 0.5], pValue: chiSquaredTail(test.statistic, 1) / 2 });
  });

  it("refuses other rows, and sends boundary hypotheses on", async () => {
    const [pooled, mixture, chain] = await Promise.all(
      [{}, { latent: "mixture", k: 2 }, { latent: "markov", k: 2 }].map((more) => males("union ~ married", more)),
    );
    const lagged = await males("union ~ married + lag(union)");
    expect(() => testLr(pooled, lagged)).toThrow(refusal("different-data", "4360 and 3815"));
    expect(() => testLr(pooled, mixture)).toThrow(refusal("boundary-hypothesis", "test components"));
    expect(() => testLr(mixture, chain)).toThrow(refusal("boundary-hypothesis", "test diagonal"));
    expect(warningCodes(testLr(pooled, await males("union ~ log_wage + school")))).toEqual(["nesting-unverified"]);
  });
});

describe("testComponents", () => {
  const structure = structureCases.find(({ name }) => name === "mixture with a concomitant")!;
  const data = asPanel(simulate(familyCases[0], structure, 150, 6, 1));
  const options = { formula: "y ~ x", latent: "mixture" } as const;

  it("rejects one state and keeps two, when there are two", async () => {
    const [one, two] = [await fit(data, { ...options, k: 1 }), await fit(data, { ...options, k: 2 })];
    const first = await testComponents(one, data, { replicates: 19 });
    expect(first).toMatchObject({ statistic: expect.closeTo(2 * (two.logLik - one.logLik), 5), pValue: 0.05 });
    expect((await testComponents(two, data, { replicates: 19 })).pValue).toBeGreaterThan(0.05);
  });
});
