import { describe, expect, it } from "vitest";
import { fit, fitGee, summary, testWald } from "../../../src/index.js";
import { asPanel, load, warningCodes } from "../../support/data.js";

let state = 7;
const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());

/** Responses of each family over AR(1) errors, with a share of the waves missed by all units but the first. */
function simulated(units: number, waves: number, rho: number, missed = 0) {
  return Array.from({ length: units }, (_, id) => {
    let error = normal();
    return Array.from({ length: waves }, (_, t) => {
      error = rho * error + Math.sqrt(1 - rho * rho) * normal();
      const x = normal();
      const y = 0.5 * x + error;
      const n = 1 + (t % 3);
      const count = Math.floor(n * Math.exp(y / 2));
      return { id, t, x, y, n, count, hits: Math.min(count, n), yes: Number(y > 0), w: 1 + (id % 3), group: id >> 1 };
    });
  })
    .flat()
    .filter(({ id }) => id === 0 || uniform() >= missed);
}

const numbers = (model) => model.coefficients.flatMap(({ estimate, se }) => [estimate, se]);
const near = (values: number[], digits = 5) => values.map((value) => expect.closeTo(value, digits));
const failure = (promise) => promise.catch((error) => error.code);
const rows = simulated(150, 5, 0.5, 0.2);
const data = asPanel(rows);
const gaussian = { formula: "y ~ x", family: "gaussian" } as const;

describe("estimates", () => {
  it("agree with geepack", async () => {
    const options = { formula: "wheeze ~ age + smoke", link: "probit", correlation: "unstructured" } as const;
    const wheeze = await fitGee(await load("wheeze"), options);
    expect(numbers(wheeze).slice(2)).toEqual(near([-0.063817, 0.024156, 0.14141, 0.098442], 4));
    expect(summary(wheeze)).toMatch(/Working correlation\n +age +7 +8 +9 +10\n/);
    expect(testWald(wheeze, ["smoke"]).statistic).toBeCloseTo((0.14141 / 0.098442) ** 2, 2);
    const formula = "seizures ~ treatment + log(baseline) + log(age) + period";
    const seizures = await fitGee(await load("epilepsy"), { formula, family: "poisson", correlation: "ar1" });
    expect(numbers(seizures).slice(2, 6)).toEqual(near([-0.021473, 0.19011, 1.2512, 0.16472], 3));
  });

  it.each([
    { formula: "yes ~ x" },
    { formula: "hits ~ x", trials: "n" },
    { formula: "yes ~ x", cluster: "group", weights: "w" },
    { formula: "yes ~ x", weights: "w", weightType: "sampling" },
    { formula: "count ~ x + offset(log(n)) - 1", family: "poisson" },
  ] as const)("are the pooled model's under independence: %o", async (options) => {
    const pooled = await fit(data, { ...options, se: "robust" });
    const model = await fitGee(data, { ...options, correlation: "independent" });
    expect(numbers(model)).toEqual(near(numbers(pooled), 4));
  });

  it("give the closed form for the mean of a balanced panel", async () => {
    const balanced = asPanel(simulated(50, 4, 0.5));
    const model = await fitGee(balanced, { ...gaussian, formula: "y ~ 1", se: "model" });
    expect(model.coefficients[0].se! ** 2).toBeCloseTo((model.scale * (1 + 3 * model.working.rho!)) / 200, 10);
  });
});

describe.each(["exchangeable", "ar1", "unstructured"] as const)("%s", (correlation) => {
  it.each(["robust", "model"] as const)("takes frequency weights as copies, with %s errors", async (se) => {
    const copies = rows.flatMap((row) => Array.from({ length: row.w }, (_, c) => ({ ...row, id: 3 * row.id + c })));
    const options = { formula: "yes ~ x", link: "cloglog", correlation, se } as const;
    const weighted = await fitGee(data, { ...options, weights: "w" });
    expect(numbers(weighted)).toEqual(near(numbers(await fitGee(asPanel(copies), options))));
  });

  it("does not depend on units", async () => {
    const plain = await fitGee(data, { ...gaussian, correlation });
    const moved = asPanel(rows.map((row) => ({ ...row, x: 1e12 + 1e7 * row.x, y: row.y * 1e-8 })));
    const scaled = numbers(await fitGee(moved, { ...gaussian, correlation })).map((value) => value * 1e15);
    expect(scaled.slice(2)).toEqual(near(numbers(plain).slice(2)));
  });

  it("solves the equations with each unit's own part of the matrix", async () => {
    const model = await fitGee(data, { ...gaussian, formula: "y ~ x - 1", correlation, tolerance: 1e-16 });
    let total = 0;
    for (let id = 0; id < 150; id++) {
      const own = rows.filter((row) => row.id === id);
      const system = own.map((a) => [...own.map((b) => model.correlation![a.t][b.t]!), a.x]);
      own.forEach((_, i) => {
        const pivot = system[i].map((value) => value / system[i][i]);
        system.forEach((row, r) => (system[r] = r === i ? pivot : row.map((value, c) => value - row[i] * pivot[c])));
      });
      own.forEach(({ x, y }, i) => (total += system[i].at(-1)! * (y - model.coefficients[0].estimate * x)));
    }
    expect(total).toBeCloseTo(0, 5);
  });
});

describe("correlations", () => {
  it.each([0.9, -0.6])("follow the waves through gaps in long records, at %d", async (rho) => {
    const model = await fitGee(asPanel(simulated(4, 5000, rho, 0.5)), { ...gaussian, correlation: "ar1" });
    expect(Math.abs(model.working.rho! - rho)).toBeLessThan(0.04);
    expect(model.correlation).toBeNull();
    expect(warningCodes(model)).toEqual(["few-clusters"]);
  });

  it("are least squares over all pairs under ar1", async () => {
    const { working, scale, coefficients } = await fitGee(data, {
      ...gaussian,
      formula: "y ~ x - 1",
      correlation: "ar1",
    });
    const slope = coefficients[0].estimate;
    const pairs = rows.flatMap((a) => rows.filter((b) => b.id === a.id && b.t > a.t).map((b) => [a, b]));
    const product = (a, b) => ((a.y - slope * a.x) * (b.y - slope * b.x)) / scale;
    const squares = (rho) => pairs.reduce((total, [a, b]) => total + (product(a, b) - rho ** (b.t - a.t)) ** 2, 0);
    for (const shift of [-1e-5, 1e-5]) expect(squares(working.rho! + shift)).toBeGreaterThan(squares(working.rho));
  });

  it("are null for waves that no unit has together", async () => {
    const rotating = asPanel(rows.filter(({ id, t }) => t !== (id % 2) * 4));
    const model = await fitGee(rotating, { ...gaussian, correlation: "unstructured" });
    expect([model.correlation![0][4], ...warningCodes(model)]).toEqual([null, "waves-never-together"]);
  });

  it.each(["exchangeable", "ar1", "unstructured"] as const)("are refused when %s is singular", async (correlation) => {
    const constant = asPanel(simulated(40, 3, 0).map((row) => ({ ...row, y: row.id })));
    const model = fitGee(constant, { ...gaussian, formula: "y ~ 1", correlation });
    expect(await failure(model)).toBe("correlation-not-positive-definite");
  });
});

describe("faults", () => {
  it.each(["logit", "probit", "cloglog"] as const)("name the term that separates under %s", async (link) => {
    const marked = asPanel(rows.map((row) => ({ ...row, mark: Number(row.yes === 1 && row.id < 9) })));
    await expect(fitGee(marked, { formula: "yes ~ x + mark", link })).rejects.toThrow("perfectly by mark,");
    expect(await failure(fitGee(data, { formula: "yes ~ y", link }))).toBe("separation");
  });

  it("include a group with no counts, an exact fit and too many waves", async () => {
    const marked = asPanel(rows.map((row) => ({ ...row, mark: Number(row.count === 0 && row.id < 9), z: 2 * row.x })));
    expect(await failure(fitGee(marked, { formula: "count ~ x + mark", family: "poisson" }))).toBe("separation");
    expect(await failure(fitGee(marked, { ...gaussian, formula: "z ~ x" }))).toBe("perfect-fit");
    const long = asPanel(simulated(3, 101, 0));
    expect(await failure(fitGee(long, { ...gaussian, correlation: "unstructured" }))).toBe("too-many-waves");
  });

  it("warn of a lagged response and of stopping early", async () => {
    const model = await fitGee(data, { formula: "yes ~ x + lag(yes)", maxIterations: 1 });
    expect(warningCodes(model)).toEqual(["not-converged", "lagged-response"]);
    expect(model.working.waves).toEqual([1, 2, 3, 4]);
  });
});
