import { fit, fitGee, panel, testDiagonal, testLr } from "panelmix";
import { coefficient, covers, rejects, RUN } from "../judge.mjs";
import { ar1, chain, classes, none, RESPONSES, SLOPE } from "../likelihood-panels.mjs";

export const title = "Two layers of heterogeneity";

/** The waves that a dynamic process runs for before it is observed. */
const BURN_IN = 10;

/**
 * The predictor is slope × x + a + b t + the `changing` effect + `growth` × t in the unit's second class, if it has one.
 * a and b are normal with the standard deviations `sds` and the correlation `cor`. Nothing depends on the last response.
 */
function drawPanel(design, draws) {
  const { units, waves, response, slope = SLOPE, sds = [0, 0], cor = 0, growth = 0, from = 0 } = design;
  const rows = [];
  for (let id = 0; id < units; id++) {
    const first = draws.normal();
    const [a, b] = [sds[0] * first, sds[1] * (cor * first + Math.sqrt(1 - cor ** 2) * draws.normal())];
    const isSecond = draws.uniform() < 0.4;
    const changing = [design.changing ?? none].flat().at(isSecond ? -1 : 0);
    for (let t = from, value; t < waves; t++) {
      value = changing(value, draws, t);
      const x = draws.normal();
      const y = response(slope * x + a + (b + (isSecond ? growth : 0)) * t + value, draws);
      if (t >= 0) rows.push({ id, t, x, y });
    }
  }
  return panel(rows, { id: "id", time: "t" });
}

function cell(name, design, options, measure, more) {
  const run = async (draws) => {
    const data = drawPanel({ response: RESPONSES[options.family], ...design }, draws);
    return measure(await fit(data, options, RUN), data, options);
  };
  return { name: `${name}, ${design.units} × ${design.waves}`, healthy: true, run, ...more };
}

function geeCell(name, design, family, truth) {
  const run = async (draws) => {
    const model = await fitGee(drawPanel({ units: 300, waves: 4, ...design }, draws), { formula: "y ~ x", family });
    return { Correlation: covers({ estimate: model.working.rho, se: model.working.rhoSe }, truth, model) };
  };
  return { name: `GEE's working correlation, ${name}, 300 × 4`, healthy: true, run };
}

/** An effect's standard deviation has its interval on the log scale. */
function intervalOf(model, name) {
  const { effects, intervals } = model.latent;
  const at = effects?.terms.findIndex((term) => name === `effect.sd[${term}]`) ?? -1;
  return at < 0 ? coefficient(model, name) : intervals?.effectSds[at];
}

const coverage = (truths) => (model) =>
  Object.fromEntries(
    Object.entries(truths).map(([name, truth]) => [name, covers(intervalOf(model, name), truth, model)]),
  );
const against = (formula) => async (model, data, options) => ({
  LR: rejects(testLr(model, await fit(data, { ...options, formula }, RUN))),
});
const logit = (p) => Math.log(p / (1 - p));

const SD = "effect.sd[(Intercept)]";
const gaussian = (formula, more) => ({ formula, family: "gaussian", ...more });
const twoStates = { latent: "markov", k: 2, starts: 2 };

export const cells = [
  cell(
    "Gaussian slopes",
    { units: 200, waves: 5, sds: [1, 0.5], cor: 0.4 },
    gaussian("y ~ x + t + (t | id)"),
    ({ latent, ...model }) => ({
      ...coverage({ t: 0 })(model),
      "Slope's sd": covers(latent.intervals.effectSds[1], 0.5, model),
      Correlation: covers(latent.intervals.effectCorrelations[0][1], 0.4, model),
    }),
  ),
  cell(
    "No random slope",
    { units: 150, waves: 5, sds: [1, 0] },
    gaussian("y ~ x + t + (t | id)"),
    against("y ~ x + t + (1 | id)"),
    { samples: 1000 },
  ),
  cell(
    "Poisson slopes",
    { units: 100, waves: 4, sds: [0.6, 0.4] },
    { formula: "y ~ x + t + (t || id)", family: "poisson" },
    coverage({ x: SLOPE, "effect.sd[t]": 0.4 }),
  ),
  cell(
    "Growth mixture",
    { units: 200, waves: 5, sds: [1, 0], growth: 1, changing: [none, () => 1] },
    gaussian("y ~ x + t + (1 | id)", { latent: "mixture", k: 2, random: "t", starts: 2 }),
    coverage({ x: SLOPE, [SD]: 1, "prior[2].(Intercept)": logit(0.4) }),
  ),
  cell(
    "Chain and a normal effect",
    { units: 100, waves: 6, sds: [0.8, 0], changing: chain(1.8, 0.2) },
    gaussian("y ~ x + (1 | id)", twoStates),
    coverage({ [SD]: 0.8, "transition[1,2].(Intercept)": logit(0.2) }),
  ),
  cell(
    "Classes that never move, and a normal effect",
    { units: 150, waves: 5, sds: [0.4, 0], changing: classes([-1.2, 1.2]) },
    gaussian("y ~ x + (1 | id)", { ...twoStates, se: "none" }),
    async (model, data) => ({ Diagonal: rejects(await testDiagonal(model, data, RUN)) }),
  ),
  cell(
    "Two classes of chains",
    { units: 400, waves: 12, changing: [chain(2, 0.08), chain(2, 0.55)] },
    gaussian("y ~ x", { ...twoStates, classes: 2 }),
    coverage({ "class[2].prior.(Intercept)": logit(0.4), "class[1].transition[1,2].(Intercept)": logit(0.08) }),
  ),
  cell(
    "Movers and stayers",
    { units: 200, waves: 8, changing: [chain(1.5, 0.3), chain(1.5, 0)] },
    gaussian("y ~ x", { ...twoStates, stayers: true }),
    coverage({ "class[2].prior.(Intercept)": logit(0.4) }),
  ),
  cell(
    "Lasting and AR(1) effects",
    { units: 400, waves: 10, sds: [1, 0], changing: ar1(1.5, 0.6) },
    gaussian("y ~ x + (1 | id)", { latent: "ar1" }),
    coverage({ x: SLOPE, "transition.rho": 0.6 }),
  ),
  geeCell("Gaussian", { sds: [1, 0], response: RESPONSES.gaussian }, "gaussian", 0.5),
  // The variance of the two chances, over that of the response.
  geeCell(
    "binary",
    { slope: 0, changing: classes([logit(0.05), logit(0.4)]), response: RESPONSES.binomial },
    "binomial",
    0.175 ** 2 / (0.225 * 0.775),
  ),
  cell(
    "Dynamic probit with AR(1) errors and no state dependence",
    {
      units: 150,
      waves: 6,
      slope: 1,
      sds: [0.6, 0],
      changing: ar1(0.9, 0.6),
      from: -BURN_IN,
      response: (eta, draws) => Number(eta + draws.normal() > 0),
    },
    { formula: "y ~ x + lag(y) + (1 | id)", link: "probit", latent: "ar1", initialConditions: "joint" },
    coverage({ "lag(y)": 0 }),
    { healthy: false },
  ),
];
