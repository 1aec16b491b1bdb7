import { fit, testLr, testWald } from "panelmix";
import { coefficient, covers, rejects, RUN } from "../judge.mjs";
import { ar1, chain, classes, drawPanel, normal, SLOPE } from "../likelihood-panels.mjs";

export const title = "Likelihood models";

const slope = (name, truth) => (model) => covers(coefficient(model, name), truth, model);
const latent = (pick, truth) => (model) => covers(pick(model.latent.intervals ?? {}), truth, model);
const wald =
  (...terms) =>
  (model) =>
    rejects(testWald(model, terms), model);
const lr = (smaller) => async (model, data) => {
  const other = await fit(data, { ...model.options, ...smaller }, RUN);
  return rejects(testLr(other, model), model, other);
};

function cell(name, design, options, measures, { healthy = true, samples = 1000 } = {}) {
  const run = async (draws) => {
    const data = drawPanel(design, draws);
    const model = await fit(data, { family: design.family, ...options }, RUN);
    const outcomes = {};
    for (const [measure, outcome] of Object.entries(measures)) outcomes[measure] = await outcome(model, data);
    return outcomes;
  };
  return { name: `${name}, ${design.units} × ${design.waves}`, healthy, samples, run };
}

const hard = { healthy: false };
const Slope = slope("x", SLOPE);
const dummies = { formula: "y ~ x + factor(year)" };
const ofDummies = { Slope, "Wald on the dummies": wald("factor(year)"), "LR on the dummies": lr({ formula: "y ~ x" }) };
const withRare = { formula: "y ~ x + rare" };
const ofRare = { "Its slope": slope("rare", 0) };
const effect = { formula: "y ~ x + group", latent: "normal" };
const ofEffect = { Slope, "Slope between units": slope("group", 0), "Standard deviation": latent(({ sd }) => sd, 1) };
const twoStates = { formula: "y ~ x", k: 2, starts: 3 };
const moves = { ...twoStates, latent: "markov" };
const Move = latent(({ transition }) => transition?.[0][1], 0.15);
const Point = slope("support[2].(Intercept)", 1.5);
const gaussian = (units, waves, more) => ({ family: "gaussian", units, waves, ...more });
const binary = (units, waves, more) => ({ family: "binomial", units, waves, ...more });

export const cells = [
  cell(
    "Logit, cubic in calendar year",
    binary(100, 8),
    { formula: "y ~ x + year + I(year^2) + I(year^3)" },
    {
      Slope,
      "Wald on the cubic": wald("year", "I(year^2)", "I(year^3)"),
    },
  ),
  cell("Logit, wave dummies", binary(60, 12), dummies, ofDummies),
  cell("Logit, wave dummies", binary(12, 20), dummies, ofDummies, hard),
  cell("Linear, wave dummies", gaussian(40, 12), dummies, ofDummies),
  cell("Linear, wave dummies", gaussian(8, 20), dummies, ofDummies, hard),
  cell("Linear", gaussian(4, 3), { formula: "y ~ x + z" }, { Slope }, hard),
  cell("Logit, a dummy that 10 units hold", binary(100, 5, { holders: 10 }), withRare, ofRare),
  cell("Logit, a dummy that 1 unit holds", binary(100, 6), withRare, ofRare, hard),
  cell("Poisson, a dummy that 1 unit holds", { family: "poisson", units: 100, waves: 3 }, withRare, ofRare, hard),
  cell(
    "Ordinal, gaps",
    { family: "ordinal", units: 80, waves: 5, gaps: 0.3 },
    { formula: "y ~ x + z" },
    {
      Slope,
      "Non-linear Wald": wald("z / x = 0"),
    },
  ),
  cell("Normal effect, linear", gaussian(60, 4, { effect: normal(1) }), effect, {
    ...ofEffect,
    "Intraclass correlation": latent(({ icc }) => icc, 0.5),
  }),
  cell("Normal effect, linear", gaussian(30, 4, { effect: normal(1) }), effect, ofEffect, hard),
  cell("Normal effect, linear", gaussian(8, 10, { effect: normal(1) }), effect, ofEffect, hard),
  cell("Normal effect, logit, gaps", binary(120, 6, { effect: normal(1), gaps: 0.2 }), effect, ofEffect),
  cell(
    "Normal effect, linear, sampling weights",
    gaussian(150, 3, { effect: normal(1), weighted: true }),
    { ...effect, weights: "weight", weightType: "sampling" },
    ofEffect,
    { samples: 500 },
  ),
  cell(
    "AR(1) effect, Poisson",
    { family: "poisson", units: 100, waves: 5, effect: ar1(0.7, 0.6) },
    { formula: "y ~ x", latent: "ar1" },
    {
      Slope,
      Correlation: latent(({ rho }) => rho, 0.6),
    },
    { samples: 500 },
  ),
  cell(
    "Mixture, linear",
    gaussian(80, 4, { effect: classes([-1.5, 1.5]) }),
    { ...twoStates, latent: "mixture" },
    {
      Slope,
      Point,
      Mass: latent(({ probabilities }) => probabilities?.[0], 0.5),
    },
  ),
  cell(
    "Mixture, logit",
    binary(40, 4, { effect: classes([-1.5, 1.5]) }),
    { ...twoStates, latent: "mixture" },
    {
      Slope,
      Point,
      Mass: latent(({ probabilities }) => probabilities?.[0], 0.5),
    },
    hard,
  ),
  cell(
    "Chain, linear, gaps",
    gaussian(80, 6, { effect: chain(1.5, 0.15), gaps: 0.2 }),
    moves,
    { Slope, Point, Move },
    { samples: 500 },
  ),
  cell(
    "Chain, moves by wave, gaps",
    gaussian(200, 4, { effect: chain(1.5, (wave) => (wave === 2 ? 0.4 : 0.15)), gaps: 0.3 }),
    { ...moves, transition: "factor(year)" },
    { "A wave's slope": slope("transition[1,2].factor(year)[1982]", Math.log(0.4 / 0.6 / (0.15 / 0.85))) },
    { samples: 500 },
  ),
  cell(
    "Chain, linear",
    gaussian(5, 60, { effect: chain(1.5, 0.15) }),
    moves,
    { Slope, Point, Move },
    { ...hard, samples: 500 },
  ),
  cell(
    "Chain, logit",
    binary(60, 6, { effect: chain(1.5, 0.15) }),
    moves,
    { Slope, Point, Move },
    { ...hard, samples: 500 },
  ),
];
