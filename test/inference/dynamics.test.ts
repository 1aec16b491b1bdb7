// Forecasts, effects and draws where responses feed back, against simulations written out here.
import { describe, expect, test } from "vitest";
import { effects, fit, panel, predict, simulate, summary } from "../../src/index.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel, coefficient, load, warningCodes } from "../support/data.js";
import { logistic } from "../support/families.js";
import { fineNodes, fineWeights, fitAt } from "../support/known-fits.js";
import { total, valuesOf } from "../support/oracle.js";

const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);
const average = (values: number[]) => total(values) / values.length;
const failure = (code: string, text = "") => expect.objectContaining({ code, message: expect.stringContaining(text) });
const rowsOf = (table) =>
  table.id.map((_, i) => Object.fromEntries(Object.keys(table).map((name) => [name, table[name][i]])));
const once = { threads: 1 };

function covariates(units: number, waves: number) {
  const random = createRandom(5);
  return upTo(units).flatMap((id) =>
    upTo(waves).map((t) => ({
      id,
      t: t + 1,
      x: random.normal(),
      d: Number(random.uniform() < 0.4),
      f: "abc"[(id + t * t) % 3],
    })),
  );
}

const chain = {
  options: { formula: "y ~ x + lag(y)", latent: "markov" as const, levels: ["no", "yes"] },
  coefficients: { x: 0.7, "lag(y)": 1.2 },
  support: [-2, 0.5],
  probabilities: [0.6, 0.4],
  transition: [
    [0.9, 0.1],
    [0.25, 0.75],
  ],
};
const chainRows = rowsOf(simulate(chain, asPanel(covariates(1500, 7))));
const chainFit = await fit(asPanel(chainRows), { ...chain.options, k: 2, starts: 1 }, once);

describe("forecasts", () => {
  test("of a chain agree with drawn paths that match the past, whether summed or simulated", () => {
    const value = valuesOf(chainFit);
    const { support, probabilities, transition } = chainFit.latent;
    const past = [1, 0, 1];
    const xs = [0, 0.5, -1, 1, -0.5];
    const random = createRandom(9);
    const kept: number[][] = [];
    while (kept.length < 30_000) {
      const path = [past[0]];
      for (let t = 1, state = random.choice(probabilities!); t < 15 && (t > 3 || path[t - 1] === past[t - 1]); t++) {
        path.push(
          Number(
            random.uniform() <
              logistic(support![state][0] + value("x") * (xs[t] ?? -0.5) + value("lag(y)") * path[t - 1]),
          ),
        );
        state = random.choice(transition![state]);
      }
      if (path.length === 15) kept.push(path);
    }
    const data = asPanel(xs.map((x, t) => ({ id: "new", t: t + 1, x, y: ["no", "yes"][past[t]] })));
    for (const [ahead, integration] of [
      [4, "exact"],
      [12, "simulation"],
    ] as const) {
      const forecast = predict(chainFit, data, { ahead, draws: 2000 });
      expect([forecast.integration, ...warningCodes(forecast)]).toEqual([integration, "covariates-carried"]);
      expect(forecast.rows.map((row) => row.time)).toEqual(upTo(ahead).map((h) => 4 + h));
      forecast.rows.forEach(({ responses }, h) => {
        const error = responses.y.probabilities![1] - average(kept.map((path) => path[3 + h]));
        expect(Math.abs(error)).toBeLessThan(ahead === 4 ? 0.01 : 0.02);
      });
    }
  });

  test("of a gaussian autoregression follow the closed form, from a narrow posterior", async () => {
    const options = { formula: "y ~ lag(y)", family: "gaussian", latent: "normal" } as const;
    const coefficients = { "(Intercept)": 1, "lag(y)": 0.5, "scale.sd": 0.2, "loading.sd": 3 };
    const rows = rowsOf(simulate({ options, coefficients }, asPanel(covariates(20, 6))));
    const model = await fitAt(rows, options, coefficients);
    const forecast = predict(model, asPanel(rows), { ahead: 3, seed: 4 });
    expect(forecast).toEqual(predict(model, asPanel(rows), { ahead: 3, seed: 4 }));
    const effect = total(upTo(5).map((t) => rows[t + 1].y - 1 - 0.5 * rows[t].y)) / (5 + 0.04 / 9);
    let mean = rows[5].y;
    for (const h of upTo(3)) {
      mean = 1 + effect + 0.5 * mean;
      expect(Math.abs(forecast.rows[h].responses.y.mean! - mean)).toBeLessThan(h === 0 ? 1e-5 : 0.015);
    }
  });

  test("of two associated responses agree with long runs of the model", async () => {
    const options = { formula: "a + b ~ lag(a) + lag(b)" };
    const slopes = { "a.lag(a)": 1, "a.lag(b)": -1, "b.lag(a)": 0.5, "b.lag(b)": 2 };
    const coefficients = { ...slopes, "a.(Intercept)": 0.4, "b.(Intercept)": -0.6, "association.a:b.logOddsRatio": -2 };
    const model = await fitAt(
      rowsOf(simulate({ options, coefficients }, asPanel(covariates(100, 4)))),
      options,
      coefficients,
    );
    const cells = (a: number, b: number) => {
      const [p, q, psi] = [logistic(0.4 + a - b), logistic(-0.6 + 0.5 * a + 2 * b), Math.exp(-2)];
      const s = 1 + (p + q) * (psi - 1);
      const both = (s - Math.sqrt(s * s - 4 * psi * (psi - 1) * p * q)) / (2 * (psi - 1));
      return [1 - p - q + both, q - both, p - both, both];
    };
    let table = [0, 0, 1, 0];
    for (const row of predict(model, asPanel([{ id: 1, t: 1, a: 1, b: 0 }]), { ahead: 3 }).rows) {
      table = table.map((_, to) => total(table.map((p, from) => p * cells(from >> 1, from & 1)[to])));
      const best = table.indexOf(Math.max(...table));
      expect(row.responses.a.mean).toBeCloseTo(table[2] + table[3], 9);
      expect(row.joint).toEqual({
        categories: { a: `${best >> 1}`, b: `${best & 1}` },
        probability: expect.closeTo(table[best], 9),
      });
    }
  });

  test("keep an absorbed unit where it is, as do draws", async () => {
    const written = { options: { formula: "y ~ 1", absorbing: 1 }, coefficients: { "(Intercept)": -1 } };
    const rows = rowsOf(simulate(written, asPanel(covariates(300, 4))));
    rows.forEach((row, i) => expect(row.y === null).toBe(row.t > 1 && rows[i - 1].y !== 0));
    const model = await fitAt(rows, written.options, written.coefficients);
    const forecast = predict(
      model,
      asPanel([
        { id: 1, t: 1, y: 0 },
        { id: 2, t: 1, y: 1 },
      ]),
      { ahead: 3 },
    );
    expect(forecast.rows.map((row) => row.responses.y.mean)).toEqual(
      [1, 2, 3].map((h) => expect.closeTo(1 - logistic(1) ** h, 9)),
    );
    expect(warningCodes(forecast)).toEqual(["unpredicted-units"]);
    const again = rowsOf(simulate(model, asPanel(rows.map((row) => ({ ...row, y: row.y ?? 1 })))));
    again.forEach((row, i) => expect(row.y === null).toBe(row.t > 1 && again[i - 1].y !== 0));
  });

  test("refuse a wave that has no coefficient, and advance dates", async () => {
    const model = await fitAt(chainRows.slice(0, 350), { formula: "y ~ factor(t)" }, {});
    expect(() => predict(model, asPanel(chainRows), { ahead: 1 })).toThrow(failure("unseen-level", 'factor(t) is "8"'));
    const dated = chainRows.slice(0, 70).map((row) => ({ ...row, t: `2020-${String(row.t + 4).padStart(2, "0")}-01` }));
    const { rows } = predict(await fitAt(dated, { formula: "y ~ lag(y)" }, {}), asPanel(dated), { ahead: 2 });
    expect(rows.slice(0, 2).map((row) => row.time)).toEqual(["2020-12-01", "2021-01-01"]);
  });

  test("need a response column only if a term reads it", async () => {
    const model = await fitAt(chainRows.slice(0, 350), { formula: "y ~ x + mean(x)", latent: "normal" }, {});
    const bare = predict(model, asPanel(covariates(3, 7))).rows;
    const manifest = predict(model, asPanel(chainRows.slice(0, 21)), { method: "manifest" }).rows;
    bare.forEach((row, i) => expect(row.responses.y.mean).toBeCloseTo(manifest[i].responses.y.mean!, 7));
    expect(() => predict(chainFit, asPanel(covariates(3, 7)))).toThrow(failure("no-predictable-rows"));
  });
});

describe.each(["conditional", "wooldridge", "joint"] as const)("initial conditions %s", (initialConditions) => {
  test("state dependence holds the controls fixed, and later rows leave earlier predictions alone", async () => {
    const rows = chainRows
      .slice(0, 700)
      .filter((row) => row.t <= 4)
      .map((row) => ({ ...row, y: Number(row.y === "yes") }));
    const formula = `y ~ x + lag(y)${initialConditions === "joint" ? " + mean(x)" : ""}`;
    const model = await fitAt(rows, { formula, latent: "normal", initialConditions }, { "loading.sd": 1.3 });
    const value = valuesOf(model);
    const chance = (row, x: number, lag: number) => {
      const unit = rows.filter(({ id }) => id === row.id);
      const mean = average(unit.slice(initialConditions === "joint" ? 0 : 1).map((each) => each.x));
      const controls = value("first(y)") * unit[0].y + value("first(x)") * unit[0].x + value("mean(x)") * mean;
      const byWave = total(unit.map((each) => value(`at(x,${each.t})`) * each.x));
      const eta = value("(Intercept)") + value("x") * x + value("lag(y)") * lag + controls + byWave;
      return total(fineNodes.map((z, c) => fineWeights[c] * logistic(eta + 1.3 * z)));
    };
    const later = rows.flatMap((row, i) => (row.t > 1 ? { ...row, lag: rows[i - 1].y } : []));
    const [slope, dependence] = effects(model, asPanel(rows)).effects.filter(({ category }) => category === "1");
    expect(dependence.estimate).toBeCloseTo(
      average(later.map((row) => chance(row, row.x, 1) - chance(row, row.x, 0))),
      6,
    );
    expect(slope.estimate).toBeCloseTo(
      average(later.map((row) => (chance(row, row.x + 1e-4, row.lag) - chance(row, row.x - 1e-4, row.lag)) / 2e-4)),
      6,
    );

    const longer = asPanel([...rows, { id: 0, t: 5, x: 9, y: null }]);
    const own = predict(model, longer, { method: "manifest" }).rows.filter(({ id, time }) => id === 0 && time !== 1);
    const expected = [...later.slice(0, 3).map((row) => chance(row, row.x, row.lag)), chance(rows[0], 9, rows[3].y)];
    expect(own.map((row) => row.responses.y.mean)).toEqual(expected.map((p) => expect.closeTo(p, 6)));
    const next = predict(model, longer).rows.find(({ time }) => time === 5)!;
    expect(predict(model, longer, { ahead: 2 }).rows[0].responses.y.mean).toBeCloseTo(next.responses.y.mean!, 9);
    const drawn = simulate(model, asPanel(covariates(100, 4)));
    expect(new Set(drawn.y.filter((_, i) => i % 4 === 0))).toEqual(new Set([0, 1]));
  });
});

describe("effects", () => {
  test("are per underlying variable, and weighted", async () => {
    const rows = chainRows.slice(0, 1400).map((row) => ({ ...row, w: 1 + (row.id % 4) }));
    const model = await fit(
      asPanel(rows),
      { formula: "y ~ within(x) + I(x^2) + d*t + f + I(t > 3)", weights: "w" },
      once,
    );
    const value = valuesOf(model);
    const means = upTo(200).map((id) => average(rows.filter((row) => row.id === id).map((row) => row.x)));
    const level = (change) =>
      total(
        rows.map((row) => {
          const { x, d, t, f, late } = { ...row, late: row.t > 3, ...change(row) };
          const inX = value("within(x)") * (x - means[row.id]) + value("I(x^2)") * x * x;
          const rest =
            value("d") * d + value("t") * t + value("d:t") * d * t + value(`f[${f}]`) + value("I(t>3)") * late;
          return row.w * logistic(value("(Intercept)") + inX + rest);
        }),
      ) / total(rows.map((row) => row.w));
    const slope = (name) =>
      (level((row) => ({ [name]: row[name] + 1e-4 })) - level((row) => ({ [name]: row[name] - 1e-4 }))) / 2e-4;
    const change = (name, from, to) => level(() => ({ [name]: to })) - level(() => ({ [name]: from }));
    const expected = {
      x: slope("x"),
      d1: change("d", 0, 1),
      t: slope("t"),
      fb: change("f", "a", "b"),
      fc: change("f", "a", "c"),
      "I(t>3)1": change("late", 0, 1),
    };
    const result = effects(model, asPanel(rows));
    const found = result.effects
      .filter(({ category }) => category === "yes")
      .map((each) => [each.variable + (each.to ?? ""), each.estimate]);
    expect(found).toEqual(Object.entries(expected).map(([name, estimate]) => [name, expect.closeTo(estimate, 6)]));
    expect(summary(result)).toContain("f: a -> c");
    expect(() => effects(model, asPanel(rows), { variables: ["z"] })).toThrow(failure("bad-option", "x, d, t"));
  });

  test("of a linear model are its coefficients, and a separated one has no error", async () => {
    const data = await load("males");
    const linear = await fit(
      data,
      { formula: "log_wage ~ school + union", family: "gaussian", latent: "normal" },
      once,
    );
    for (const { variable, estimate, se } of effects(linear, data).effects) {
      const own = linear.coefficients.find(({ term }) => term.startsWith(variable))!;
      expect([estimate, se]).toEqual([expect.closeTo(own.estimate, 7), expect.closeTo(own.se!, 5)]);
    }
    const rows = asPanel(chainRows.slice(0, 700).map((row) => ({ ...row, d: row.y === "yes" ? row.d : 0 })));
    const result = effects(await fit(rows, { formula: "y ~ x + d" }, once), rows);
    expect(result.effects.slice(2).map(({ se }) => se === null)).toEqual([false, true]);
    expect(warningCodes(result)).toContain("effect-not-determined");
  });
});

describe("simulate", () => {
  test("gives data from which the written values are recovered", () => {
    for (const [name, truth] of Object.entries(chain.coefficients))
      expect(Math.abs(coefficient(chainFit, name).estimate - truth)).toBeLessThan(3 * coefficient(chainFit, name).se);
    const stays = chainRows.filter((row, i) => row.t > 2 && chainRows[i - 1].state === 2).map((row) => row.state - 1);
    expect(average(stays)).toBeCloseTo(0.75, 1);
    expect(chainRows[0].state).toBeNull();
  });

  test("keeps the rows that are conditioned on and the missing responses", () => {
    const rows = chainRows.slice(0, 700).map((row, i) => ({ ...row, y: i % 21 === 6 ? null : row.y }));
    const table = simulate(chainFit, asPanel(rows), { seed: 2 });
    expect(table).toEqual(JSON.parse(JSON.stringify(simulate(chainFit, asPanel(rows), { seed: 2 }))));
    expect(rows.every((row, i) => (row.t > 1 && row.y !== null) || table.y[i] === row.y)).toBe(true);
    expect(rows.some((row, i) => table.y[i] !== row.y)).toBe(true);
  });

  test("draws an AR(1) effect exactly, from a size alone", () => {
    const model = {
      options: { formula: "y ~ 1", latent: "ar1" as const },
      coefficients: { "(Intercept)": 0 },
      latent: { sd: 2, rho: 0.6 },
    };
    const table = simulate(model, { units: 10_000, waves: 2 });
    const effect = table.effect as number[];
    expect(new Set(effect).size).toBe(20_000);
    expect(average(effect.map((z) => z * z)) / 4).toBeCloseTo(1, 1);
    expect(average(upTo(10_000).map((u) => effect[2 * u] * effect[2 * u + 1])) / 4).toBeCloseTo(0.6, 1);
    expect(panel(table, { id: "id", time: "time" }).waves).toEqual([1, 2]);
  });

  test("expands frequency weights", () => {
    const rows = covariates(3, 2).map((row) => ({ ...row, w: row.id + 1 }));
    const table = simulate(
      { options: { formula: "y ~ 1", weights: "w" }, coefficients: { "(Intercept)": 0 } },
      asPanel(rows),
    );
    expect([new Set(table.id).size, new Set(table.w)]).toEqual([6, new Set([1])]);
  });

  test("says what is wrong with a written model", () => {
    const run = (change) => () => simulate({ ...chain, ...change }, asPanel(covariates(30, 4)));
    expect(run({ coefficients: { x: 1, z: 2 } })).toThrow(
      failure("bad-coefficients", "needs a value for lag(y), and has no coefficient z"),
    );
    expect(run({ support: [1, 2, 3] })).toThrow(failure("bad-model", "3 and 2 states"));
    expect(run({ probabilities: [0.5, 0.6] })).toThrow(failure("bad-option", "sum to 1"));
    expect(run({ sd: 1 })).toThrow(failure("bad-model", "no sd"));
    expect(run({ options: { ...chain.options, pattern: "upper" } })).toThrow(failure("bad-model", "Row 2"));
  });
});

test.each([
  ["an ordinal lag", { formula: "o ~ x + lag(o)", family: "ordinal", latent: "markov", k: 2, transition: "lag(o)" }],
  ["a nominal lag", { formula: "f ~ x + lag(f)", family: "nominal", latent: "ar1", nodes: 5, steps: "observation" }],
  ["mixed families", { formula: "y + log(w) ~ x + lag(y)", family: ["binomial", "gaussian"], latent: "normal" }],
  ["free variances", { formula: "w ~ mean(.) + x", family: "gaussian", latent: "mixture", k: 2, variances: "free" }],
  ["a joint mixture", { formula: "y ~ x + duration(y)", latent: "mixture", k: 2, initialConditions: "joint" }],
  ["trials", { formula: "o ~ x + offset(d)", trials: "m", weights: "u", weightType: "sampling" }],
])("everything runs on a panel with gaps: %s", async (_name, options: any) => {
  const rows = chainRows
    .slice(0, 420)
    .map((row, i) => ({ ...row, o: 1 + row.d + Number(row.y === "yes"), w: 2 + Math.sin(i), m: 4, u: 1 + row.id / 50 }))
    .filter((_, i) => i % 11 !== 3)
    .map((row, i) => (i % 13 === 5 ? { ...row, y: null, o: null, f: null, w: null } : row));
  const model = await fitAt(rows, options, {});
  const data = asPanel(rows);
  const coefficients = Object.fromEntries(model.coefficients.map(({ name, estimate }) => [name, estimate]));
  const results = [predict(model, data), predict(model, data, { ahead: 3, draws: 20 }), effects(model, data)];
  for (const result of results) expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  const table = simulate({ options: model.options, coefficients }, data);
  expect(table.o.map((cell) => cell === null)).toEqual(rows.map((row) => row.o === null));
  expect((await fitAt(rowsOf(table), model.options, {})).nObservations).toBe(model.nObservations);
});
