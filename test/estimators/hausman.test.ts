import { describe, expect, it } from "vitest";
import { fit, fitFixed, fitGee, summary, testHausman, testWald } from "../../src/index.js";
import { asPanel, coefficient, load, warningCodes } from "../support/data.js";

const males = await load("males");
const formula = "union ~ married + log_wage + school";
const fixed = await fitFixed(males, { formula });
const random = await fit(males, { formula, latent: "normal" });

function failure(one, other): string | undefined {
  try {
    testHausman(one, other);
  } catch (error) {
    return error.code;
  }
}

/** The random-effects fit, with its slopes' covariance made the fixed fit's less the given diagonal. */
function withGain(gains: number[]) {
  const copy = structuredClone(random);
  const at = fixed.coefficients.map(({ name }) => copy.coefficients.findIndex((each) => each.name === name));
  at.forEach((i, a) =>
    at.forEach((j, b) => (copy.covariance![i][j] = fixed.covariance![a][b]! - (a === b ? gains[a] : 0))),
  );
  return copy;
}

describe("testHausman", () => {
  it("is the quadratic form in the common slopes, in either order", () => {
    const test = testHausman(fixed, withGain([0.002, 0.003]));
    const [a, b] = fixed.coefficients.map(({ name, estimate }) => estimate - coefficient(random, name).estimate);
    expect(test.statistic).toBeCloseTo((a * a) / 0.002 + (b * b) / 0.003, 8);
    expect([test.df, test.warnings]).toEqual([2, []]);
    expect(testHausman(random, fixed)).toEqual(testHausman(fixed, random));
    expect(summary(test)).toMatch(/Hausman[^]*log_wage/);
  });

  it("counts only the directions in which random effects are more precise", () => {
    expect(testHausman(fixed, withGain([0.002, 0]))).toMatchObject({ df: 1, warnings: [] });
    const indefinite = testHausman(fixed, withGain([0.002, -0.002]));
    expect([indefinite.df, ...warningCodes(indefinite)]).toEqual([1, "not-positive-definite"]);
    expect(failure(fixed, withGain([-0.002, -0.002]))).toBe("not-testable");
  });

  it("warns of robust errors and of other terms", async () => {
    const other = await fitFixed(males, { formula: "union ~ married", se: "robust" });
    expect(warningCodes(testHausman(other, random))).toEqual(["robust-errors", "different-terms"]);
  });

  it("refuses fits that cannot be compared", async () => {
    expect(failure(fixed, fixed)).toBe("wrong-estimator");
    expect(failure(fixed, await fitGee(males, { formula }))).toBe("wrong-estimator");
    expect(failure(await fitFixed(males, { formula, method: "ml", link: "probit" }), random)).toBe("not-comparable");
    expect(failure(await fitFixed(males, { formula: "married ~ log_wage" }), random)).toBe("not-comparable");
    expect(failure(await fitFixed(await load("males", "year > 1980"), { formula }), random)).toBe("different-data");
    expect(failure(await fitFixed(males, { formula, se: "none" }), random)).toBe("not-testable");
  });

  it("rejects only when the effect is related to the covariate, and sees changed covariates", async () => {
    let state = 11;
    const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
    const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
    const options = { formula: "y ~ x", family: "gaussian" } as const;
    for (const relation of [0, 0.6]) {
      const rows = Array.from({ length: 300 }, (_, id) => {
        const [level, own] = [normal(), normal()];
        const xs = [0, 1, 2, 3].map(() => level + normal());
        return xs.map((x, t) => ({ id, t, x, y: x + relation * level + own + normal() }));
      }).flat();
      const normalFit = await fit(asPanel(rows), { ...options, latent: "normal" });
      expect(testHausman(await fitFixed(asPanel(rows), options), normalFit).pValue < 0.001).toBe(relation > 0);
      const doubled = asPanel(rows.map((row) => ({ ...row, x: 2 * row.x })));
      expect(failure(await fitFixed(doubled, options), normalFit)).toBe("different-data");
    }
  });
});

it("test wald works on a fixed-effects fit", () => {
  const { estimate, se } = coefficient(fixed, "married");
  expect(testWald(fixed, ["married"]).statistic).toBeCloseTo((estimate / se) ** 2, 6);
});
