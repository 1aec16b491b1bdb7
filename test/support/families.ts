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
];
