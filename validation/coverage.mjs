// How often 95% intervals cover the truth.
// Usage, after a build: node validation/coverage.mjs [SAMPLES]
import { effects, fit, panel } from "panelmix";
import { checkNear, createDraws, logistic, mean, percent, printTable, sizeOr } from "./tools.mjs";

const samples = sizeOr(1000);
const covers = ({ estimate, se }, truth) => se !== null && Math.abs(estimate - truth) <= 1.959964 * se;
const named = (model, name) => model.coefficients.find((coefficient) => coefficient.name === name);

/** 500 units and 6 waves. The class depends on the unit's mean of x, so a plain mixture would be biased. */
async function concomitant(random) {
  const rows = [];
  const changes = [];
  for (let id = 0; id < 500; id++) {
    const chance = random.uniform();
    const xs = [0, 1, 2, 3, 4, 5].map(() => Number(random.uniform() < chance));
    const mass = logistic(-1 + 2 * mean(xs));
    const point = random.uniform() < mass ? 1 : -1.5;
    const probability = (x) => mass * logistic(1 + 0.8 * x) + (1 - mass) * logistic(-1.5 + 0.8 * x);
    changes.push(probability(1) - probability(0));
    xs.forEach((x, wave) => rows.push({ id, wave, x, y: random.bernoulli(point + 0.8 * x) }));
  }
  const data = panel(rows, { id: "id", time: "wave" });
  const model = await fit(data, { formula: "y ~ x", latent: "mixture", k: 2, prior: "mean(x)", starts: 3 });
  const effect = (await effects(model, data)).effects.findLast(({ variable }) => variable === "x");
  return {
    "Concomitant mixture: slope": covers(named(model, "x"), 0.8),
    "Concomitant mixture: average partial effect": covers(effect, mean(changes)),
  };
}

/** 1,000 units and 8 waves after a first one. */
async function chain(random) {
  const rows = [];
  for (let id = 0; id < 1000; id++) {
    let y = random.bernoulli(0);
    let state = random.bernoulli(-1 + 2 * y);
    rows.push({ id, wave: 0, x: 0, y });
    for (let wave = 1; wave <= 8; wave++) {
      if (wave > 1 && random.uniform() < 0.1) state = 1 - state;
      const x = random.choice([1 / 3, 1 / 3, 1 / 3]) - 1;
      y = random.bernoulli(4 * state - 2.5 + 1.5 * x + y);
      rows.push({ id, wave, x, y });
    }
  }
  const options = { formula: "y ~ x + lag(y)", latent: "markov", k: 2, initial: "first(y)", starts: 3 };
  const model = await fit(panel(rows, { id: "id", time: "wave" }), options);
  const [lower, upper] = model.latent.intervals.transition[0][1] ?? [];
  return {
    "Chain: lag coefficient": covers(named(model, "lag(y)"), 1),
    "Chain: transition probability": lower <= 0.1 && 0.1 <= upper,
  };
}

const outcomes = [];
for (let sample = 0; sample < samples; sample++) {
  const random = createDraws(sample);
  outcomes.push({ ...(await concomitant(random)), ...(await chain(random)) });
}
for (const name of Object.keys(outcomes[0]))
  checkNear(name, mean(outcomes.map((each) => Number(each[name]))), 0.95, 0, Math.sqrt((0.95 * 0.05) / samples));
printTable(
  `Coverage of 95% intervals in ${samples} samples`,
  Object.keys(outcomes[0]).map((name) => ({
    Quantity: name,
    Covered: percent(mean(outcomes.map((each) => Number(each[name])))),
  })),
);
