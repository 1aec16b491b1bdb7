// Each family written out from its textbook formula, in terms of the reported coefficients. Nothing here uses src/glm.
import type { Random } from "../../src/numeric/random.js";

/** A coefficient's value, by name. */
export type Values = (name: string) => number;

export interface FamilyCase {
  name: string;
  options: object;
  /** The true values of the family's own coefficients. */
  truth: Record<string, number>;
  /** Each location predictor's prefix in coefficient names. */
  predictors: string[];
  /** The cutpoint that takes the intercept's place when there are no free support points. */
  firstCutpoint?: string;
  density(y: number, eta: number[], value: Values): number;
  draw(eta: number[], value: Values, random: Random): number;
}

export const logistic = (x) => 1 / (1 + Math.exp(-x));
export const normalDensity = (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
const normalised = (weights) => weights.map((w) => w / weights.reduce((a, b) => a + b));
const logFactorial = (n) => (n < 2 ? 0 : Math.log(n) + logFactorial(n - 1));
const choose = (n, y) => Math.exp(logFactorial(n) - logFactorial(y) - logFactorial(n - y));
const extreme = (x) => -Math.expm1(-Math.exp(x));

/** Φ(x): near 0 by its series ½ + φ(x) Σ x^(2n+1) / (2n+1)!!, and in the tails by Laplace's continued fraction. */
export function normalBelow(x: number): number {
  if (x > 0) return 1 - normalBelow(-x);
  let nested = x < -2 ? -x : 1;
  for (let n = 100; n > 0; n--) nested = x < -2 ? n / nested - x : 1 + (nested * x * x) / (2 * n + 1);
  return x < -2 ? normalDensity(x) / nested : 0.5 + normalDensity(x) * x * nested;
}

export function discrete(name, options, truth, probabilities, extra = {}): FamilyCase {
  return {
    name,
    options,
    truth,
    predictors: [""],
    density: (y, eta, value) => probabilities(eta, value)[y],
    draw: (eta, value, random) => random.choice(probabilities(eta, value)),
    ...extra,
  };
}

function ordinal(name, options, fromLogits): FamilyCase {
  const probabilities = ([eta], value) => fromLogits(eta - value("cutpoint.0|1"), eta - value("cutpoint.1|2"));
  const all = { family: "ordinal", ...options };
  return discrete(name, all, { "cutpoint.1|2": 1.2 }, probabilities, { firstCutpoint: "cutpoint.0|1" });
}

const cumulative = (above) => (a, b) => [1 - above(a), above(a) - above(b), above(b)];

function byInversion(density) {
  return (eta, value, random) => {
    let left = random.uniform();
    for (let y = 0; ; y++) if ((left -= density(y, eta, value)) < 0 || y > 2000) return y;
  };
}

const poisson = (y, [eta]) => Math.exp(y * eta - Math.exp(eta) - logFactorial(y));

/** Γ(y + r) / (Γ(r) y!) (r / (r + μ))^r (μ / (r + μ))^y, with r = 1/α. */
function negativeBinomial(y, [eta], value) {
  const [mean, r] = [Math.exp(eta), 1 / value("scale.alpha")];
  let probability = Math.exp(-r * Math.log1p(mean / r));
  for (let j = 0; j < y; j++) probability *= ((r + j) / (j + 1)) * (mean / (r + mean));
  return probability;
}

/** Every simulated row has this many trials in its column m. */
const TRIALS = 5;
const successes = ([eta]) =>
  Array.from({ length: TRIALS + 1 }, (_, y) => choose(TRIALS, y) * logistic(eta) ** y * logistic(-eta) ** (TRIALS - y));

const [lower, upper] = [-1, 1.5];

function censored(y, [eta], value) {
  const sd = value("scale.sd");
  if (y <= lower) return normalBelow((lower - eta) / sd);
  return y >= upper ? normalBelow((eta - upper) / sd) : normalDensity((y - eta) / sd) / sd;
}

const limits = [-1, 0.2, 1.5];

function classes([eta], value) {
  const below = [0, ...limits.map((limit) => normalBelow((limit - eta) / value("scale.sd"))), 1];
  return below.slice(1).map((probability, y) => probability - below[y]);
}

export const familyCases: FamilyCase[] = [
  discrete("binomial", {}, {}, ([eta]) => [logistic(-eta), logistic(eta)]),
  ordinal("ordinal, global", {}, cumulative(logistic)),
  ordinal("ordinal, local", { logits: "local" }, (a, b) => normalised([1, Math.exp(a), Math.exp(a + b)])),
  ordinal("ordinal, continuation", { logits: "continuation" }, (a, b) => [
    logistic(-a),
    logistic(a) * logistic(-b),
    logistic(a) * logistic(b),
  ]),
  discrete("nominal", { family: "nominal" }, {}, (eta) => normalised([1, ...eta.map(Math.exp)]), {
    predictors: ["y[1].", "y[2]."],
  }),
  {
    name: "poisson",
    options: { family: "poisson" },
    truth: {},
    predictors: [""],
    density: poisson,
    draw: byInversion(poisson),
  },
  {
    name: "gaussian",
    options: { family: "gaussian" },
    truth: { "scale.sd": 0.9 },
    predictors: [""],
    density: (y, [eta], value) => normalDensity((y - eta) / value("scale.sd")) / value("scale.sd"),
    draw: ([eta], value, random) => eta + value("scale.sd") * random.normal(),
  },
  discrete("binomial, probit", { link: "probit" }, {}, ([eta]) => [normalBelow(-eta), normalBelow(eta)]),
  discrete("binomial, cloglog", { link: "cloglog" }, {}, ([eta]) => [Math.exp(-Math.exp(eta)), extreme(eta)]),
  discrete("binomial, trials", { trials: "m" }, {}, successes),
  ordinal("ordinal, probit", { link: "probit" }, cumulative(normalBelow)),
  ordinal(
    "ordinal, cloglog",
    { link: "cloglog" },
    cumulative((a) => Math.exp(-Math.exp(-a))),
  ),
  {
    name: "negative binomial",
    options: { family: "negative-binomial" },
    truth: { "scale.alpha": 0.4 },
    predictors: [""],
    density: negativeBinomial,
    draw: byInversion(negativeBinomial),
  },
  {
    name: "censored",
    options: { family: "censored", lower, upper },
    truth: { "scale.sd": 0.9 },
    predictors: [""],
    density: censored,
    draw: ([eta], value, random) => Math.min(Math.max(eta + value("scale.sd") * random.normal(), lower), upper),
  },
  discrete("interval", { family: "interval", limits }, { "scale.sd": 0.9 }, classes),
];
