import { effects, fit, panel } from "panelmix";
import { logistic } from "../../tools.mjs";
import { covers, RUN } from "../judge.mjs";

export const title = "Average partial effects";

// The errors take the covariates as fixed, so an effect's true value is its average over the sample's own rows.
// Covariates take few values, which lets equal rows merge and keeps the fits quick.

const GRID = Array.from({ length: 161 }, (_, c) => (c - 80) / 10);
const HEIGHTS = GRID.map((z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI) / 10);

/** A latent variable: `draw` gives its value at a wave from the last, and `law` its values and their probabilities. */
const none = { draw: () => 0, law: () => [[0], [1]] };

const normal = (sd, rho = 1) => ({
  draw: (draws, last) =>
    last === undefined ? sd * draws.normal() : rho * last + sd * Math.sqrt(1 - rho * rho) * draws.normal(),
  law: () => [GRID.map((z) => sd * z), HEIGHTS],
});

/** Two states, with the first share of the second, and the chance of leaving either. */
const states = (points, share, leave = 0) => ({
  draw: (draws, last) =>
    points[last === undefined ? Number(draws.uniform() < share) : points.indexOf(last) ^ (draws.uniform() < leave)],
  law(t) {
    const second = 0.5 + (share - 0.5) * (1 - 2 * leave) ** t;
    return [points, [1 - second, second]];
  },
});

const logit = {
  mean: logistic,
  slope: (eta) => logistic(eta) * logistic(-eta),
  draw: (draws, eta) => draws.bernoulli(eta),
};

const poisson = {
  mean: Math.exp,
  slope: Math.exp,
  draw(draws, eta) {
    let count = 0;
    for (let time = -Math.log(draws.uniform()); time < Math.exp(eta); time -= Math.log(draws.uniform())) count++;
    return count;
  },
};

/** The slope of x and the change in d, in a model whose predictor is `intercept + 0.5 x + 0.7 d` and the latent value. */
function design({ name, healthy = true, samples = 1000, units, waves, options = {}, ...model }) {
  const { latent = none, family = logit, intercept = -0.4, treated, isAbsent, weight } = model;
  const known = new Map();
  const truthAt = ({ x, d, t }) => {
    const key = `${x} ${d} ${t}`;
    if (!known.has(key)) {
      const [values, probabilities] = latent.law(t);
      const over = (f, at) =>
        values.reduce((sum, z, c) => sum + probabilities[c] * f(intercept + 0.5 * x + 0.7 * at + z), 0);
      known.set(key, { x: 0.5 * over(family.slope, d), d: over(family.mean, 1) - over(family.mean, 0) });
    }
    return known.get(key);
  };
  async function run(draws) {
    const rows = [];
    for (let id = 0; id < units; id++) {
      const w = weight?.(draws) ?? 1;
      for (let t = 0, z; t < waves; t++) {
        z = latent.draw(draws, z);
        const x = draws.choice([1 / 3, 1 / 3, 1 / 3]) - 1;
        const d = Number(treated ? treated(id, draws) : draws.uniform() < 0.5);
        const y = family.draw(draws, intercept + 0.5 * x + 0.7 * d + z);
        if (!isAbsent?.(draws)) rows.push({ id, t, year: 1980 + t, x, d, w, y });
      }
    }
    const data = panel(rows, { id: "id", time: "year" });
    const fitted = await fit(data, { formula: "y ~ x + d", ...options }, RUN);
    const result = effects(fitted, data, { variables: ["x", "d"] });
    const total = (f) => rows.reduce((sum, row) => sum + row.w * f(row), 0);
    const outcome = (name) => {
      const found = result.effects.findLast(({ variable }) => variable === name);
      const truth = total((row) => truthAt(row)[name]) / total(() => 1);
      return covers(found?.se ? [found.lower, found.upper] : null, truth, fitted, result);
    };
    return { Slope: outcome("x"), "Discrete change": outcome("d") };
  }
  return { name, healthy, samples, run };
}

const sampled = { weights: "w", weightType: "sampling" };

export const cells = [
  { name: "Logit, 100 × 4", units: 100, waves: 4 },
  { name: "Logit, 20 × 30, wave dummies", units: 20, waves: 30, options: { formula: "y ~ x + d + factor(year)" } },
  {
    name: "Logit, cubic in calendar year, 80 × 8",
    units: 80,
    waves: 8,
    options: { formula: "y ~ x + d + year + I(year^2) + I(year^3)" },
  },
  {
    name: "Logit, sampling weights, 150 × 4",
    units: 150,
    waves: 4,
    weight: (draws) => 1 + 4 * draws.uniform(),
    options: sampled,
  },
  { name: "Logit, covariate in 15 of 150 units × 4", units: 150, waves: 4, treated: (id) => id < 15 },
  { name: "Logit, covariate in 2 of 100 units × 4", healthy: false, units: 100, waves: 4, treated: (id) => id < 2 },
  {
    name: "Logit, sampling weights, covariate in 3 of 100 units × 6",
    healthy: false,
    units: 100,
    waves: 6,
    treated: (id) => id < 3,
    weight: (draws) => 1 + 4 * draws.uniform(),
    options: sampled,
  },
  {
    name: "Logit, normal effect, intraclass correlation 0.83, gaps, 150 × 5",
    samples: 600,
    units: 150,
    waves: 5,
    latent: normal(4),
    isAbsent: (draws) => draws.uniform() < 0.15,
    options: { latent: "normal", starts: 1 },
  },
  {
    name: "Poisson, normal effect, 100 × 4",
    samples: 600,
    units: 100,
    waves: 4,
    family: poisson,
    latent: normal(0.7),
    options: { family: "poisson", latent: "normal", starts: 1 },
  },
  {
    name: "Logit, mixture, 150 × 6",
    samples: 600,
    units: 150,
    waves: 6,
    latent: states([-1.2, 1.2], 0.4),
    options: { latent: "mixture", k: 2, starts: 3 },
  },
  {
    name: "Poisson, chain, gaps, 100 × 6",
    samples: 600,
    units: 100,
    waves: 6,
    family: poisson,
    latent: states([0, 1.8], 0.3, 0.15),
    isAbsent: (draws) => draws.uniform() < 0.15,
    options: { family: "poisson", latent: "markov", k: 2, starts: 3 },
  },
].map(design);
