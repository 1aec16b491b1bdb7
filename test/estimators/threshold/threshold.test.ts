import { describe, expect, it } from "vitest";
import { fitThreshold, summary, testWald } from "../../../src/index.js";
import { asPanel, coefficient, load, warningCodes } from "../../support/data.js";

let state = 11;
const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());

/** Errors of variance 1: a unit effect, and an AR(1) for the rest. */
function errorsOf(waves: number, effectVariance: number, rho = 0): number[] {
  const effect = Math.sqrt(effectVariance) * normal();
  let passing = normal();
  return Array.from({ length: waves }, () => {
    passing = rho * passing + Math.sqrt(1 - rho * rho) * normal();
    return effect + Math.sqrt(1 - effectVariance) * passing;
  });
}

/** A latent value as each type of response shows it. */
function seen(y: number) {
  const above = (limits: number[]) => limits.filter((limit) => y > limit).length;
  return {
    y,
    yes: above([0]),
    grade: above([0, 0.6, 1.3]),
    band: above([-0.5, 0.5, 1]),
    top: Math.min(Math.max(y, 0), 1.5),
  };
}

/** A panel of the rows that `draw` gives for each unit, with the same draws whichever tests ran before. */
function simulated(units: number, draw: (id: number) => object[]) {
  state = 11;
  return asPanel(Array.from({ length: units }, (_, id) => draw(id).map((row, t) => ({ id, t, ...row }))).flat());
}

/** Rows of y* = 0.2 + 0.5 x + error. */
function rowsOf(errors: number[]) {
  return errors.map((error) => {
    const x = normal();
    return { x, ...seen(0.2 + 0.5 * x + error) };
  });
}

/** Each estimate is precise and near the truth, and the restrictions are not rejected. */
function expectRecovered(model, truth: Record<string, number>): void {
  expect(model.converged).toBe(true);
  expect(model.test.pValue).toBeGreaterThan(0.001);
  for (const [name, value] of Object.entries(truth)) {
    const { estimate, se } = coefficient(model, name) ?? {};
    expect(se, name).toBeLessThan(0.15);
    expect(Math.abs(estimate - value) / se, name).toBeLessThan(3.6);
  }
}

const exchangeable = simulated(1500, () => rowsOf(errorsOf(4, 0.4)));
const equal = { slopes: "equal", errors: "exchangeable" } as const;
const common = { x: 0.5, "(Intercept)[2]": 0.2, "errors.effectVariance": 0.4 };

describe("responses", () => {
  it.each([
    ["yes", {}, {}],
    ["grade", { family: "ordinal" }, { "cutpoint.1|2": 0.6, "cutpoint.2|3": 1.3 }],
    ["grade", { family: "ordinal", thresholds: "free" }, { "cutpoint.2|3[1]": 1.3 }],
    ["band", { family: "interval", limits: [-0.5, 0.5, 1] }, { "scale.sd": 1 }],
    ["top", { family: "censored", lower: 0, upper: 1.5 }, { "scale.sd": 1 }],
    ["y", { family: "censored", lower: 0 }, { "scale.sd": 1 }],
    ["y", { family: "gaussian", variances: "free" }, { "scale.sd[3]": 1 }],
  ])("recovers %s with %j", async (response, options, truth) => {
    expectRecovered(await fitThreshold(exchangeable, { formula: `${response} ~ x`, ...equal, ...options }), {
      ...common,
      ...truth,
    });
  });

  it("recovers responses of mixed types together", async () => {
    const data = simulated(2000, () => {
      const [a, b] = [errorsOf(3, 0.4), errorsOf(3, 0.4)];
      return rowsOf(a).map(({ x, yes }, t) => ({ x, yes, wage: 2 * (0.6 * a[t] + 0.8 * b[t]) - x }));
    });
    const options = { formula: "yes + wage ~ x", family: ["binomial", "gaussian"], ...equal };
    expectRecovered(await fitThreshold(data, options), {
      "yes.x": 0.5,
      "wage.x": -1,
      "scale.wage.sd": 2,
      "errors.wage.effectVariance": 1.6,
      "errors.effectCovariance(wage,yes)": 0.48,
      "errors.correlation(wage,yes)": 0.6,
    });
  });
});

describe("error structures", () => {
  it("leaves the reduced form as it is by default", async () => {
    const model = await fitThreshold(exchangeable, { formula: "yes ~ x" });
    expect(model.test).toEqual({ statistic: 0, df: 0, pValue: 1 });
    expectRecovered(model, { "x[0]": 0.5, "errors.correlation(0,3)": 0.4 });
    for (const { rSquared, unrestricted } of model.equations) expect(rSquared).toBeCloseTo(unrestricted.rSquared, 6);
    expect(testWald(model, ["x[0] = x[1]"]).df).toBe(1);
  });

  it("steps an AR(1) by the waves' positions", async () => {
    const data = simulated(2000, () =>
      rowsOf(errorsOf(5, 0, 0.7)).map((row, t) => (t === 2 ? { ...row, yes: null } : row)),
    );
    const model = await fitThreshold(data, { formula: "yes ~ x", slopes: "equal", errors: "ar1" });
    expectRecovered(model, { x: 0.5, "errors.rho": 0.7 });
    expect(model.correlation[1][2]).toBeCloseTo(model.correlation[0][1] ** 2, 10);
  });

  it("separates a unit effect from an AR(1), and rejects either alone", async () => {
    const data = simulated(3000, () => rowsOf(errorsOf(6, 0.4, 0.5)));
    const fitted = (errors) => fitThreshold(data, { formula: "yes ~ x", slopes: "equal", errors });
    expectRecovered(await fitted("exchangeable-ar1"), { "errors.effectVariance": 0.4, "errors.rho": 0.5 });
    expect((await fitted("exchangeable")).test.pValue).toBeLessThan(1e-4);
  });

  it.each([1, 2])("recovers %i factors", async (factors) => {
    const loadings = [
      [0.8, 0.7, 0.6, 0.5, 0.4, 0.3],
      [0, 0.4, -0.3, 0.6, 0.5, 0.7],
    ].slice(0, factors);
    const data = simulated(2000, () => {
      const scores = loadings.map(normal);
      const lasting = (t, of) => loadings.reduce((sum, row, k) => sum + row[t] * of(row[t], k), 0);
      return rowsOf(
        loadings[0].map((_, t) => lasting(t, (_, k) => scores[k]) + Math.sqrt(1 - lasting(t, (own) => own)) * normal()),
      );
    });
    const model = await fitThreshold(data, {
      formula: "grade ~ x",
      family: "ordinal",
      slopes: "equal",
      errors: "factor",
      factors,
    });
    expectRecovered(model, Object.fromEntries(loadings.map((row, k) => [`loading.factor${k + 1}[3]`, row[3]])));
  });

  it("frees a scale per wave under proportional slopes", async () => {
    const data = simulated(3000, () => {
      const effect = Math.sqrt(0.4) * normal();
      return rowsOf([1, 1.5, 0.8, 1].map((sd) => effect + Math.sqrt(sd * sd - 0.4) * normal()));
    });
    const truth = { ...common, "scale.ratio[1]": 1 / 1.5, "scale.ratio[2]": 1.25 };
    const options = { errors: "exchangeable", slopes: "proportional" };
    expectRecovered(await fitThreshold(data, { formula: "yes ~ x", ...options }), truth);
    const ordinal = { formula: "grade ~ x", family: "ordinal", errors: "exchangeable", thresholds: "equal" };
    expectRecovered(await fitThreshold(data, ordinal), { "x[1]": 0.5, "scale.ratio[1]": 1 / 1.5 });
  });
});

describe("dynamics", () => {
  const habitual = (waves: number) => {
    let y = 0;
    const rows = errorsOf(waves + 15, 0.3).map((error) => {
      const x = normal();
      y = 0.1 + 0.7 * x + 0.5 * y + error;
      return { x, ...seen(y) };
    });
    return rows.slice(15);
  };
  const habit = { x: 0.7, "habit.persistence": 0.5, "errors.effectVariance": 0.3 };

  it.each([
    ["yes", {}],
    ["grade", { family: "ordinal" }],
    ["y", { family: "gaussian" }],
    ["y", { family: "gaussian", firstWave: "x" }],
  ])("recovers habit persistence in %s with %j", async (response, options) => {
    const model = await fitThreshold(
      simulated(3000, () => habitual(4)),
      { formula: `${response} ~ x`, habit: true, ...equal, ...options },
    );
    expectRecovered(model, habit);
  });

  it("keeps units that leave early under habit only if they are grouped", async () => {
    const data = simulated(3000, (id) => habitual([4, 4, 4, 3, 2, 1][id % 6]));
    const options = { formula: "yes ~ x", habit: true, ...equal };
    const pooled = await fitThreshold(data, options);
    expect([pooled.nUnits, warningCodes(pooled).includes("incomplete-units")]).toEqual([1500, true]);
    const grouped = await fitThreshold(data, { ...options, dropouts: "grouped" });
    expect(grouped.nUnits).toBe(3000);
    expectRecovered(grouped, habit);
  });

  it("gives the first wave its own equation and correlations", async () => {
    const data = simulated(2000, () => {
      const [errors, z] = [errorsOf(4, 0.4), normal()];
      return rowsOf(errors).map((row, t) => ({ ...row, z, ...(t === 0 && seen(z - errors[0])) }));
    });
    const model = await fitThreshold(data, { formula: "yes ~ x", firstWave: "z", ...equal });
    expectRecovered(model, { ...common, "firstWave.z": 1, "errors.correlation(0,2)": -0.4 });
  });

  it("allows a lagged response, with a warning", async () => {
    const data = simulated(2000, (id) => {
      let yes = 0;
      const rows = errorsOf(4, 0).map((error) => {
        const x = normal();
        return { x, yes: (yes = Number(0.5 * x + 0.8 * yes + error > 0.3)) };
      });
      return id < 5 ? rows.with(0, { x: 0, yes: null }) : rows;
    });
    for (const options of [{}, { firstWave: "x" }, { firstWave: "x", covariates: "all" }]) {
      const model = await fitThreshold(data, { formula: "yes ~ x + lag(yes)", slopes: "equal", ...options });
      expectRecovered(model, { x: 0.5, "lag(yes)": 0.8 });
      expect(warningCodes(model)).toContain("lagged-response");
      expect(model.equations).toHaveLength(options.firstWave ? 4 : 3);
    }
  });
});

describe("groups and covariates", () => {
  it("shares parameters between groups, except those named", async () => {
    const data = simulated(2400, (id) =>
      rowsOf(errorsOf(3, id % 2 ? 0.2 : 0.7)).map((row) => ({ ...row, sex: "fm"[id % 2] })),
    );
    const options = { formula: "yes ~ x", group: "sex", ...equal };
    const model = await fitThreshold(data, { ...options, separate: ["errors"] });
    expectRecovered(model, { x: 0.5, "errors.effectVariance[f]": 0.7, "errors.effectVariance[m]": 0.2 });
    expect(summary(model)).toContain("group m, 1,200 units");
    expect((await fitThreshold(data, options)).test.pValue).toBeLessThan(1e-6);
  });

  it("groups units by their last wave", async () => {
    const data = simulated(2400, (id) => rowsOf(errorsOf(4 - (id % 3), 0.4)));
    const model = await fitThreshold(data, { formula: "yes ~ x", dropouts: "grouped", ...equal });
    expect(model.groups.map(({ name }) => name)).toEqual(["until 3", "until 2", "until 1"]);
    expectRecovered(model, common);
  });

  it("copes with covariates that are collinear over waves, or in extreme units", async () => {
    const data = simulated(2000, () => {
      const born = 3 * normal();
      return rowsOf(errorsOf(3, 0.4).map((error, t) => error + 0.1 * (t - born))).map((row, t) => ({
        ...row,
        age: t - born,
      }));
    });
    const options = { covariates: "all", ...equal };
    const model = await fitThreshold(data, { formula: "yes ~ x + age + factor(t)", ...options });
    expectRecovered(model, { ...common, age: 0.1 });
    expect(model.dropped.at(-1).names).toEqual(["factor(t)[1]", "factor(t)[2]"]);
    const scaled = await fitThreshold(data, { formula: "yes ~ I(x * 1e8) + I((age + 2000) / 1e8)", ...options });
    expect(scaled.test.statistic).toBeCloseTo(model.test.statistic, 3);
  });

  it("has no correlation for waves that no unit has together", async () => {
    const data = simulated(600, (id) =>
      rowsOf(errorsOf(3, 0.4)).map((row, t) => (t === 2 * (id % 2) ? { ...row, yes: null } : row)),
    );
    expect((await fitThreshold(data, { formula: "yes ~ x" })).correlation[0][2]).toBeNull();
  });
});

describe("a user's own structure", () => {
  const structure = {
    start: { slope: 0, share: 0.1 },
    reducedForm: ({ slope, share }, equations) => ({
      slopes: equations.map(() => ({ x: slope })),
      covariance: equations.map((_, s) => equations.map((_, t) => (s === t ? 1 : share))),
    }),
  };

  it("agrees with the built-in one, and is summarised once saved", async () => {
    const own = await fitThreshold(exchangeable, { formula: "yes ~ x", structure });
    const builtIn = await fitThreshold(exchangeable, { formula: "yes ~ x", ...equal });
    expect(own.test.df).toBe(builtIn.test.df);
    expect(own.test.statistic).toBeCloseTo(builtIn.test.statistic, 6);
    expect(coefficient(own, "slope").se).toBeCloseTo(coefficient(builtIn, "x").se, 6);
    expect(summary(JSON.parse(JSON.stringify(own)))).toContain("own function");
  });

  it("fits simultaneous equations", async () => {
    const data = simulated(2000, () =>
      rowsOf([normal()]).map(({ x, y, yes }) => ({ x, yes, wage: 0.8 * y + normal() })),
    );
    const reducedForm = ({ b, g, variance }) => ({
      slopes: [{ x: g }, { x: b * g }],
      covariance: [
        [1, b],
        [b, b * b + variance],
      ],
    });
    const options = {
      formula: "yes + wage ~ x",
      family: ["binomial", "gaussian"],
      structure: { start: { b: 0, g: 0, variance: 2 }, reducedForm },
    };
    expectRecovered(await fitThreshold(data, options), { b: 0.8, g: 0.5, variance: 1 });
  });

  it.each([
    [{ ...structure, start: { slope: 0 } }, "bad-structure"],
    [{ ...structure, reducedForm: () => undefined }, "bad-structure"],
    [{ ...structure, start: { ...structure.start, idle: 1 } }, "not-identified"],
  ])("refuses a faulty one", async (faulty, code) => {
    await expect(fitThreshold(exchangeable, { formula: "yes ~ x", structure: faulty })).rejects.toMatchObject({ code });
  });
});

describe("trouble", () => {
  it("says which restriction to add", async () => {
    const data = simulated(500, () => rowsOf(errorsOf(2, 0.4)));
    const fitted = (options) => fitThreshold(data, { formula: "yes ~ x", ...options });
    await expect(fitted({ errors: "exchangeable-ar1" })).rejects.toThrow(
      /errors.rho.*set errors to exchangeable or ar1/,
    );
    await expect(fitted({ errors: "factor", slopes: "equal" })).rejects.toThrow(/need 3 correlated waves/);
    await expect(fitted({ formula: "yes ~ 1", slopes: "proportional" })).rejects.toThrow(/set slopes to equal/);
  });

  it("offers diagonal weights when the full ones are singular", async () => {
    const data = simulated(600, (id) => rowsOf(errorsOf(4, 0.4)).map((row) => ({ ...row, town: id % 10 })));
    const options = { formula: "yes ~ x", cluster: "town", ...equal };
    await expect(fitThreshold(data, options)).rejects.toThrow(/weightMatrix to diagonal/);
    expectRecovered(await fitThreshold(data, { ...options, weightMatrix: "diagonal" }), common);
  });

  it("flags a negative variance", async () => {
    const data = simulated(800, () => rowsOf(errorsOf(2, 0, -0.5)));
    expect(warningCodes(await fitThreshold(data, { formula: "yes ~ x", ...equal }))).toEqual(["inadmissible-estimate"]);
  });

  it.each([
    { factors: 2 },
    { thresholds: "equal" },
    { variances: "free" },
    { separate: ["errors"] },
    { habit: true, covariates: "own" },
  ])("refuses %j", async (options) => {
    await expect(fitThreshold(exchangeable, { formula: "yes ~ x", ...options })).rejects.toMatchObject({
      code: "inapplicable-option",
    });
  });
});

it("matches an independent computation on the union data", async () => {
  const model = await fitThreshold(await load("males", "year >= 1984"), { formula: "union ~ school", ...equal });
  expect(coefficient(model, "school").estimate).toBeCloseTo(-0.010598, 4);
  expect(model.test.statistic).toBeCloseTo(17.045, 1);
});

it("counts a frequency weight as that many units", async () => {
  const drawn = [];
  const weighted = simulated(
    400,
    (id) => (drawn[id] = rowsOf(errorsOf(3, 0.4)).map((row) => ({ ...row, w: 1 + (id % 2) }))),
  );
  const copies = drawn.flatMap((rows) => Array(rows[0].w).fill(rows));
  const options = { formula: "yes ~ x", ...equal };
  const model = await fitThreshold(weighted, { ...options, weights: "w" });
  const expanded = await fitThreshold(
    simulated(copies.length, (id) => copies[id]),
    options,
  );
  expect(model.nUnits).toBe(expanded.nUnits);
  expect(model.test.statistic).toBeCloseTo(expanded.test.statistic, 5);
  expect(model.equations[0].rSquared).toBeCloseTo(expanded.equations[0].rSquared, 6);
});
