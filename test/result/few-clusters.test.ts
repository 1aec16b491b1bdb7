import { describe, expect, it } from "vitest";
import { fit, fitFixed, fitGee, panel, testHausman, testInvariance, testWald } from "../../src/index.js";
import { readTable } from "../../src/node/read-table.js";
import { near, normalDraws, upTo } from "../support/closed-forms.js";
import { asPanel, coefficient, dataPath, load, warningCodes } from "../support/data.js";

const men = await load("males", "id <= 464");
const wages = { formula: "log_wage ~ married + union", family: "gaussian", se: "cr2" } as const;

/** Each term's error, degrees of freedom and p-value. */
const tested = (model, terms = ["married", "union"]) =>
  terms.map((term) => [coefficient(model, term).se, coefficient(model, term).df, testWald(model, term).pValue]);

// The figures are from coef_test(vcov = "CR2") of R's clubSandwich 0.5.8.
describe("cr2 errors are those of clubSandwich", () => {
  it("for the within estimator, as lm with a dummy for each unit", async () => {
    expect(tested(await fitFixed(men, wages))).toEqual(
      near(
        [
          [0.05726808664, 11.551279179, 0.0005616469667],
          [0.13474660558, 9.803429697, 0.9992359474371],
        ],
        7,
      ),
    );
  });

  it("for clusters of units", async () => {
    const table = await readTable(dataPath("males"));
    const columns = { ...table, town: Array.from(table.id, (id: number) => id % 7) };
    const model = await fitFixed(panel(columns, { id: "id", time: "year", where: "id <= 464" }), {
      ...wages,
      cluster: "town",
    });
    expect(tested(model)).toEqual(
      near(
        [
          [0.04197702108, 3.463773848, 0.004875441648],
          [0.15264978669, 4.284211317, 0.999347057003],
        ],
        7,
      ),
    );
    expect(warningCodes(model)).toContain("few-effective-clusters");
  });

  it("for independent estimating equations, as lm", async () => {
    expect(tested(await fitGee(men, { ...wages, correlation: "independent" }))).toEqual(
      near(
        [
          [0.1027468699, 20.973608094, 0.001020242938],
          [0.1415407878, 8.962714709, 0.614332226258],
        ],
        7,
      ),
    );
  });

  // With unequal working variances the two take different square roots of the same matrix.
  it("to three digits for exchangeable equations, as gls at the same correlation", async () => {
    const [married, union] = tested(await fitGee(men, wages));
    expect([married[0], union[0]]).toEqual(near([0.0590335555, 0.1303784493], 3));
    expect([married[1], union[1]]).toEqual(near([14.7490083, 9.712340315], 2));
  });

  it("for a likelihood, as glm", async () => {
    const options = { formula: "seizures ~ age + log(baseline)", family: "poisson", se: "cr2" } as const;
    expect(tested(await fit(await load("epilepsy"), options), ["age", "log(baseline)"])).toEqual(
      near(
        [
          [0.01137762408, 12.76622208, 0.107341906],
          [0.17416955001, 11.80891819, 1.528462237e-5],
        ],
        4,
      ),
    );
  });
});

/** A linear panel in which only x matters. The first `holders` units have the dummy d in their later waves. */
function linear(units: number, waves: number, holders = 0, seed = 1) {
  const normal = normalDraws(seed);
  return asPanel(
    upTo(units).flatMap((id) => {
      const effect = normal();
      return upTo(waves).map((t) => {
        const x = normal();
        const latent = x + effect + normal();
        return { id, t, x, d: Number(id < holders && 2 * t >= waves), y: latent, yes: Number(latent > 0) };
      });
    }),
  );
}

describe("effective clusters", () => {
  const options = { formula: "y ~ x + d", family: "gaussian", se: "robust" } as const;

  it.each([fit, fitFixed, fitGee])("are about one for a dummy that one unit holds, under $name", async (estimator) => {
    const model = await estimator(linear(100, 4, 1), options);
    expect(coefficient(model, "d").effectiveClusters).toBeLessThan(1.5);
    expect(model.warnings).toMatchObject([{ code: "few-effective-clusters", message: expect.stringContaining(" d ") }]);
    expect(warningCodes(testWald(model, "d"))).toEqual(["few-effective-clusters"]);
    expect(testWald(model, "x").warnings).toEqual([]);
  });

  it("are the units where all weigh alike", async () => {
    const model = await fitFixed(linear(40, 4), { ...options, formula: "y ~ t" });
    expect(coefficient(model, "t").effectiveClusters).toBeCloseTo(40, 8);
    expect(model.warnings).toEqual([]);
  });

  it("leave a rare dummy and the waves out of the invariance test", async () => {
    const test = await testInvariance(linear(50, 21, 1), { formula: "y ~ x + d + factor(t)", family: "gaussian" });
    expect(test.df).toBe(1);
    expect(test.leftOut).toHaveLength(21);
    expect(warningCodes(test)).toContain("few-effective-clusters");
  });
});

it("Hausman's test takes no degree of freedom from wave dummies", async () => {
  const [data, options] = [linear(200, 6), { formula: "y ~ x + factor(t)", family: "gaussian" } as const];
  const test = testHausman(await fitFixed(data, options), await fit(data, { ...options, latent: "normal" }));
  const { difference, se } = test.slopes.find(({ term }) => term === "x")!;
  expect(test).toMatchObject({ df: 1, statistic: near((difference / se!) ** 2, 6), warnings: [] });
});

it("the bias correction warns on a short panel, and not on a long one", async () => {
  const options = { formula: "yes ~ x", link: "probit", method: "corrected", se: "robust" } as const;
  expect(warningCodes(await fitFixed(linear(500, 2), options))).toContain("incidental-parameters");
  expect(warningCodes(await fitFixed(linear(80, 20), options))).toEqual([]);
});

it("a joint Wald test of a logit warns where each restriction has few rows", async () => {
  const joint = async (units: number) =>
    warningCodes(testWald(await fit(linear(units, 12), { formula: "yes ~ factor(t)" }), "factor(t)"));
  expect([await joint(15), await joint(60)]).toEqual([["small-sample"], []]);
});
