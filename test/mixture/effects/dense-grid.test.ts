// Correlated effects round each structure, against sums over a dense grid that follow the model's definition.
import { describe, expect, it } from "vitest";
import { decode, effects, fit, predict, simulate } from "../../../src/index.js";
import { createRandom } from "../../../src/numeric/random.js";
import { logistic, mean, sum, upTo } from "../../support/closed-forms.js";
import { asPanel } from "../../support/data.js";
import { byUnit, valuesOf } from "../../support/oracle.js";

const logFactorial = (y: number) => sum(upTo(y).map((i) => Math.log(i + 1)));
const FAMILIES = {
  gaussian: {
    draw: (eta, random) => eta + random.normal(),
    mean: (eta) => eta,
    slope: () => 1,
    density: (y, eta, sd) => Math.exp(-(((y - eta) / sd) ** 2) / 2) / sd / Math.sqrt(2 * Math.PI),
  },
  binomial: {
    draw: (eta, random) => Number(random.uniform() < logistic(eta)),
    mean: logistic,
    slope: (eta) => logistic(eta) * logistic(-eta),
    density: (y, eta) => logistic(y ? eta : -eta),
  },
  poisson: {
    draw: (eta, random) => Math.round(Math.exp(eta / 2 + 0.3 * random.normal())),
    mean: Math.exp,
    slope: Math.exp,
    density: (y, eta) => Math.exp(y * eta - Math.exp(eta) - logFactorial(y)),
  },
};

function drawRows(family) {
  const random = createRandom(5);
  return upTo(30).flatMap((id) => {
    const [a, b] = [random.normal(), random.normal()];
    let state = Number(random.uniform() < 0.5);
    return upTo(4).map((t) => {
      if (random.uniform() < 0.2) state = 1 - state;
      const x = 2 * random.uniform() - 1;
      return { id, t, x, y: family.draw(a + (1 + 0.5 * a + b) * x + 2 * state - 1, random) };
    });
  });
}

const STEP = 0.2;
const line = upTo(81).map((i) => (i - 40) * STEP);

/** The cells of the grid: each has its effects, a state, and their prior mass. */
function gridOf(model) {
  const value = valuesOf(model);
  const [first, second] = ["(Intercept)", "x"].map((term) => value(`effect.sd[${term}]`));
  const cor = value("effect.cor[(Intercept),x]");
  const masses = model.latent.probabilities ?? [1];
  return line.flatMap((u) =>
    line.flatMap((v) =>
      masses.map((mass, state) => {
        const [a, b] = [first * u, second * (cor * u + Math.sqrt(1 - cor ** 2) * v)];
        const origin = a + (model.latent.support?.[state][0] ?? value("(Intercept)"));
        const prior = (mass * Math.exp(-(u * u + v * v) / 2) * STEP ** 2) / (2 * Math.PI);
        return { a, b, state, prior, origin, slope: b + value("x") };
      }),
    ),
  );
}

/** Filters one unit. `unseen` weights are those that no response has changed. */
function filterUnit(model, family, grid, rows) {
  const { transition } = model.latent;
  const sd = valuesOf(model)("scale.sd");
  const step = (weights) =>
    transition
      ? grid.map(({ state }, at) => sum(transition.map((row, c) => weights[at - state + c] * row[state])))
      : weights;
  const average = (weights, of) => sum(weights.map((weight, at) => weight * of(grid[at]))) / sum(weights);
  let weights = grid.map(({ prior }) => prior);
  let unseen = weights;
  const waves = rows.map(({ x, y }, t) => {
    if (t > 0) [weights, unseen] = [step(weights), step(unseen)];
    const eta = ({ origin, slope }) => origin + slope * x;
    const predicted = average(weights, (cell) => family.mean(eta(cell)));
    weights = weights.map((weight, at) => weight * family.density(y, eta(grid[at]), sd));
    return { predicted, effect: average(unseen, (cell) => cell.slope * family.slope(eta(cell))) };
  });
  return {
    waves,
    logLik: Math.log(sum(weights)),
    a: average(weights, ({ a }) => a),
    b: average(weights, ({ b }) => b),
  };
}

const cases = Object.keys(FAMILIES).flatMap((name) =>
  ["normal", "mixture", "markov"].map((latent) => ({ name, latent })),
);

describe.each(cases)("$name with (x | id) under $latent", ({ name, latent }) => {
  const family = FAMILIES[name];
  const rows = drawRows(family);
  const data = asPanel(rows);
  // A few iterations give a general point: neither a maximum nor at a boundary.
  const options: any = {
    formula: "y ~ x + (x | id)",
    family: name,
    latent,
    ...(latent !== "normal" && { k: 2 }),
    starts: 1,
    maxIterations: 2,
    se: "none",
  };

  it("has the grid's likelihood, unit effects, predictions and partial effect", async () => {
    const model = await fit(data, options);
    const grid = gridOf(model);
    const units = byUnit(rows).map((unit) => filterUnit(model, family, grid, unit));
    const waves = units.flatMap((unit) => unit.waves);
    expect(Math.abs(model.logLik - sum(units.map(({ logLik }) => logLik)))).toBeLessThan(0.001);
    byUnit(decode(model, data)).forEach(([{ unitEffects }], u) => {
      expect(unitEffects!["(Intercept)"]).toBeCloseTo(units[u].a, 2);
      expect(unitEffects!.x).toBeCloseTo(units[u].b, 2);
    });
    predict(model, data).rows.forEach((row: any, at) =>
      expect(row.responses.y.mean).toBeCloseTo(waves[at].predicted, 3),
    );
    expect(effects(model, data).effects.at(-1)!.estimate).toBeCloseTo(mean(waves.map(({ effect }) => effect)), 5);
  }, 30_000);
});

it("draws effects with the written standard deviations and correlation", () => {
  const coefficients = {
    "(Intercept)": 1,
    "scale.sd": 0.5,
    "effect.sd[(Intercept)]": 2,
    "effect.sd[x]": 0.5,
    "effect.cor[(Intercept),x]": -0.6,
  };
  const rows = upTo(4000).flatMap((id) => [1, 3].map((x, t) => ({ id, t, x })));
  const drawn: any = simulate(
    { options: { formula: "y ~ 1 + (x | id)", family: "gaussian" }, coefficients },
    asPanel(rows),
  );
  const [a, b, x, y] = ["unit_intercept", "unit_x", "x", "y"].map((column) => Array.from<number>(drawn[column]));
  const moment = (one: number[], other: number[]) => mean(one.map((value, at) => value * other[at]));
  const noise = y.map((value, at) => value - 1 - a[at] - b[at] * x[at]);
  expect(moment(a, a) / 4).toBeCloseTo(1, 1);
  expect(moment(b, b) / 0.25).toBeCloseTo(1, 1);
  expect(moment(a, b)).toBeCloseTo(-0.6, 1);
  expect(moment(noise, noise) / 0.25).toBeCloseTo(1, 1);
});
