import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { fitFixed } from "../../../src/estimators/fixed/fit.js";
import { testInvariance } from "../../../src/estimators/fixed/invariance.js";
import { testWald } from "../../../src/inference/tests/wald.js";
import { createRandom } from "../../../src/numeric/random.js";
import { summary } from "../../../src/report/summary.js";
import { asPanel, coefficient, dataPath, warningCodes } from "../../support/data.js";

const balanced = readFileSync(dataPath("males"), "utf8")
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => {
    const [id, t, union, married, , wage, school, experience] = line.split(",").map(Number);
    const grade = [1.2, 1.7, 2.1].filter((limit) => wage > limit).length;
    const count = Math.floor(Math.exp(wage) / 4);
    return { id, t, union, married, wage, school, experience, grade, count, group: id % 40, w: 1 + (id % 3) };
  });
const isKept = ({ id, t }) => (id + 3 * t) % 7 !== 0;
const rows = balanced.filter(isKept);
const data = asPanel(rows);
const changed = (change) => asPanel(rows.map((row) => ({ ...row, ...change(row) })));
const figures = ({ coefficients }) => ["estimate", "se"].flatMap((key) => coefficients.map((each) => each[key]));
const near = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));

const binary = "union ~ married + wage + offset(experience/10)";
const linear = { formula: "wage ~ married + union", family: "gaussian" };
const counts = { formula: "count ~ married + union", family: "poisson" };
const ordinal = { formula: "grade ~ married + union", family: "ordinal" };
const withOffset = (options) => ({ ...options, formula: `${options.formula} + offset(experience/10)` });

// Estimates, then errors, from R: survival's clogit, and glm or lm with a dummy per unit or on adjacent pairs.
const cases = [
  ["conditional logit", { formula: binary }, [-0.15408731, 0.27120324, 0.17262137, 0.16122971], -620.11516149],
  ["ml logit", { formula: binary, method: "ml" }, [-0.13694799, 0.35077858, 0.18667201, 0.17522536], -863.21865376],
  [
    "ml probit",
    { formula: binary, method: "ml", link: "probit" },
    [-0.19707588, 0.12202522, 0.10963883, 0.10135883],
    -881.95372451,
  ],
  ["Poisson", withOffset(counts), [0.04690791, 0.09641866, 0.05171218, 0.06299095]],
  ["within", withOffset(linear), [-0.05774064, 0.09277393, 0.01875426, 0.02181768]],
  ["ordinal", { ...ordinal, se: "model" }, [1.46367618, 0.43919972, 0.10183227, 0.10801125]],
  ["differences", { ...linear, method: "pairwise", cluster: "group" }, [0.09621804, 0.04438271, 0.0354635, 0.02132109]],
  ["pairwise Poisson", { ...counts, method: "pairwise", se: "model" }, [0.11096205, 0.05928434, 0.0852053, 0.08045749]],
  [
    "pairwise logit",
    { formula: "union ~ married + wage", method: "pairwise", se: "model" },
    [0.1292639, 0.43937429, 0.30593198, 0.24378426],
  ],
];

/** log Σ exp(Σ zη) over the binary z with this total, by the textbook recursion on the log scale. */
function logDenominator(eta: number[], total: number): number {
  const logs = new Float64Array(total + 1).fill(-Infinity).fill(0, 0, 1);
  eta.forEach((value, t) => {
    for (let s = Math.min(t + 1, total); s > 0; s--) {
      const [a, b] = [logs[s], logs[s - 1] + value];
      logs[s] = Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
    }
  });
  return logs[total];
}

describe("fitFixed", () => {
  it.each(cases)("matches R on a panel with gaps: %s", async (_, options, expected, logLik = undefined) => {
    const model = await fitFixed(data, options);
    expect(figures(model)).toEqual(near(expected));
    if (typeof logLik === "number") expect(model.logLik).toBeCloseTo(logLik, 6);
    expect(warningCodes(model)).toEqual(
      options.method === "ml" ? ["incidental-parameters"] : options.se === "model" ? ["model-errors"] : [],
    );
  });

  it.each(cases)("takes a frequency weight as that many units: %s", async (_, options) => {
    const copies = rows.flatMap((row) => Array.from({ length: row.w }, (_, k) => ({ ...row, id: 3 * row.id + k })));
    for (const se of ["model", "robust"]) {
      const cluster = se === "robust" ? options.cluster : undefined;
      const weighted = await fitFixed(data, { ...options, se, cluster, weights: "w" });
      const expanded = await fitFixed(asPanel(copies), { ...options, se, cluster });
      expect([...figures(weighted), weighted.logLik ?? 0]).toEqual(near([...figures(expanded), expanded.logLik ?? 0]));
      expect([weighted.nUnits, weighted.nObservations]).toEqual([expanded.nUnits, expanded.nObservations]);
    }
  });

  it("takes sampling weights, on any scale, as frequency weights clustered by unit", async () => {
    const options = { formula: binary, weights: "w" };
    const sampled = await fitFixed(
      changed(({ w }) => ({ w: w / 700 })),
      { ...options, weightType: "sampling" },
    );
    expect(figures(sampled)).toEqual(near(figures(await fitFixed(data, { ...options, cluster: "id" }))));
  });

  it("takes a missing response or covariate as a gap", async () => {
    const holed = balanced.map((row) => (isKept(row) ? row : { ...row, [row.id % 2 ? "union" : "wage"]: null }));
    const options = { formula: binary, method: "pairwise" };
    expect(figures(await fitFixed(asPanel(holed), options))).toEqual(near(figures(await fitFixed(data, options)), 9));
  });

  it("does not depend on a covariate's units or origin", async () => {
    const model = await fitFixed(
      changed(({ wage, married }) => ({ wage: 1e14 + 1e9 * wage, married: married / 1e9 })),
      { formula: binary },
    );
    expect(figures(model).map((value, j) => value * (j % 2 ? 1e9 : 1e-9))).toEqual(near(cases[0][2]));
  });

  it.each([0, -5])("agrees with the recursion over 1,500 waves, with an intercept of %d", async (intercept) => {
    const random = createRandom(1);
    const long = Array.from({ length: 1500 }, (_, t) => {
      const x = 2 * random.normal();
      return { id: 1, t, x, y: Number(random.uniform() < 1 / (1 + Math.exp(-intercept - x))) };
    });
    const ones = long.filter(({ y }) => y === 1);
    const logLik = (b) =>
      b * ones.reduce((total, { x }) => total + x, 0) -
      logDenominator(
        long.map(({ x }) => b * x),
        ones.length,
      );
    const model = await fitFixed(asPanel(long), { formula: "y ~ x" });
    const [slope, se] = figures(model);
    const [below, at, above] = [-1e-3, 0, 1e-3].map((h) => logLik(slope + h));
    expect(model.logLik).toBeCloseTo(at, 8);
    expect(((above - below) / 2e-3) * se).toBeCloseTo(0, 4);
    expect(((2 * at - above - below) / 1e-6) * se ** 2).toBeCloseTo(1, 4);
  });

  it("has the closed forms of two waves", async () => {
    const pairs = [
      [0, 1],
      [0, 1],
      [0, 1],
      [1, 0],
      [0, 0],
    ];
    const two = asPanel(pairs.flatMap((pair, id) => pair.map((y, t) => ({ id, t, y }))));
    const fit = (options) => fitFixed(two, { formula: "y ~ t", ...options });
    expect(figures(await fit({}))).toEqual(near([Math.log(3), Math.sqrt(4 / 3)], 4));
    expect(figures(await fit({ method: "ml" }))[0]).toBeCloseTo(2 * Math.log(3), 4);
    // The information is 4 × 2 × (3/16)/4 and the bias term is −4 × ½ × ¼.
    expect(figures(await fit({ method: "corrected" }))[0]).toBeCloseTo(2 * Math.log(3) - 4 / 3, 4);
    expect((await fit({ family: "poisson" })).logLik).toBeCloseTo(3 * Math.log(3 / 4) + Math.log(1 / 4), 8);
    // Each difference over √2 is a draw with variance 0.32, and the density given the mean has a factor 1/√2.
    const logLik = -2.5 * (1 + Math.log(2 * Math.PI * 0.32) + Math.log(2));
    expect((await fit({ family: "gaussian" })).logLik).toBeCloseTo(logLik, 8);
  });

  it("drops what does not change within the informative units", async () => {
    const movers = new Set(
      rows.filter((row, r) => rows[r + 1]?.id === row.id && rows[r + 1].union !== row.union).map(({ id }) => id),
    );
    const panel = changed(({ id, wage }) => ({ idle: movers.has(id) ? 1 : wage }));
    const model = await fitFixed(panel, { formula: "union ~ school + idle + experience + t" });
    expect(model.nUnits).toBe(movers.size);
    expect(model.dropped).toMatchObject([
      { what: "units", count: 545 - movers.size },
      { names: ["school", "idle"] },
      { names: ["t"] },
    ]);
    expect(summary(model)).toContain("union never changes");
    expect(testWald(model, ["experience = 0"]).df).toBe(1);
  });

  it.each([
    {},
    { tolerance: 0.1 },
    { se: "none" },
    { method: "pairwise" },
    { method: "ml" },
    { method: "corrected", link: "probit" },
    { family: "poisson" },
  ])("flags separation under %j", async (options) => {
    const panel = changed(({ id, union }) => ({ sure: Number(id < 200 && union === 0) }));
    const model = await fitFixed(panel, { formula: "union ~ wage + sure", ...options });
    expect(warningCodes(model)).toEqual(["separation", ...(options.method === "ml" ? ["incidental-parameters"] : [])]);
    expect(coefficient(model, "sure")).toMatchObject({ boundary: true, se: null });
    expect(coefficient(model, "wage").boundary).toBeUndefined();
    expect(Math.abs(coefficient(model, "wage").estimate)).toBeLessThan(1);
    expect(summary(model)).toContain("boundary");
  });

  it.each([{}, { method: "corrected" }, { method: "ml", link: "probit" }])(
    "flags complete separation under %j",
    async (options) => {
      const model = await fitFixed(
        changed(({ wage }) => ({ y: Number(wage > 1.6) })),
        { formula: "y ~ wage", ...options },
      );
      expect(warningCodes(model)).toEqual(["separation"]);
      expect(summary(model)).not.toContain("NaN");
    },
  );

  it("does not mistake an outlier for separation", async () => {
    const panel = changed(({ id, union, wage }) => ({ wage: id === 13 && union === 1 ? 1e6 : wage }));
    expect((await fitFixed(panel, { formula: "union ~ married + wage" })).warnings).toEqual([]);
  });

  it("flags a fit that was cut short", async () => {
    const model = await fitFixed(data, { ...ordinal, maxIterations: 1 });
    expect([model.converged, ...warningCodes(model)]).toEqual([false, "not-converged"]);
  });

  it.each([
    [{ formula: "union ~ married + lag(union)" }, "lagged-response"],
    [{ formula: "union ~ married:first(union)" }, "lagged-response"],
    [{ formula: "union ~ school" }, "no-within-variation"],
    [{ formula: "union ~ 1" }, "no-within-variation"],
    [{ formula: "union + married ~ wage" }, "bad-formula"],
    [{ formula: binary, link: "probit" }, "inapplicable-option"],
    [{ ...counts, method: "ml" }, "inapplicable-option"],
    [{ formula: "experience ~ t", family: "gaussian" }, "exact-fit"],
  ])("refuses %j", async (options, code) => {
    await expect(fitFixed(data, options)).rejects.toMatchObject({ code });
  });
});

describe("testInvariance", () => {
  it("has the closed form of one Gaussian slope", async () => {
    const total = (values) => values.reduce((a, b) => a + b, 0);
    const units = [...new Set(rows.map(({ id }) => id))].map((id) => rows.filter((row) => row.id === id));
    const centred = (unit) =>
      unit.map((row) => ["union", "wage"].map((key) => row[key] - total(unit.map((each) => each[key])) / unit.length));
    const differenced = (unit) =>
      unit.flatMap((row, r) =>
        unit[r - 1]?.t === row.t - 1 ? [["union", "wage"].map((key) => row[key] - unit[r - 1][key])] : [],
      );
    const [first, second] = [centred, differenced].map((transform) => {
      const groups = units.map(transform);
      const squares = total(groups.flat().map(([x]) => x * x));
      const slope = total(groups.flat().map(([x, y]) => x * y)) / squares;
      return { slope, influence: groups.map((group) => total(group.map(([x, y]) => x * (y - slope * x))) / squares) };
    });
    const variance = total(first.influence.map((value, u) => (value - second.influence[u]) ** 2));
    const test = await testInvariance(data, { formula: "wage ~ union", family: "gaussian" });
    expect([test.statistic, test.df]).toEqual(near([(first.slope - second.slope) ** 2 / variance, 1], 8));
    expect(summary(test)).toContain("Next, fit");
  });

  it("gives the wave dummies of a balanced linear model no degrees of freedom", async () => {
    const test = (formula) => testInvariance(asPanel(balanced), { formula, family: "gaussian" });
    expect((await test("wage ~ union + married + factor(t)")).df).toBe(2);
    await expect(test("wage ~ factor(t)")).rejects.toMatchObject({ code: "not-comparable" });
  });

  it("compares the finite slopes under separation", async () => {
    const panel = changed(({ id, union }) => ({ sure: Number(id < 200 && union === 0) }));
    const test = await testInvariance(panel, { formula: "union ~ wage + sure" });
    expect([test.df, ...warningCodes(test)]).toEqual([1, "separation", "separation"]);
  });

  it("refuses two waves", async () => {
    const two = asPanel(balanced.filter(({ t }) => t < 1982));
    await expect(testInvariance(two, { formula: binary })).rejects.toMatchObject({ code: "too-few-waves" });
  });
});
