// The size of the threshold model's test of fit, and the time of a large fit.
// Usage: node validation/threshold.mjs [samples]
import { fitThreshold, panel } from "panelmix";
import { check, checkNear, createDraws, mean, percent, printTable, sizeOr } from "./tools.mjs";

const SAMPLES = sizeOr(1000);
const BURN_IN = 15;
const SLOPES = [0.5, -0.3, 0.2, 0.1, -0.1];

/** y* = 0.2 + x′β + habit × the last y* + a unit effect + an AR(1), and each type of response that it gives. */
function draw({ normal }, { units = 2000, waves = 4, covariates = 1, effect = 0, rho = 0, habit = 0 }) {
  const rows = [];
  for (let id = 0; id < units; id++) {
    const lasting = Math.sqrt(effect) * normal();
    let [passing, y] = [normal(), 0];
    for (let t = habit ? -BURN_IN : 0; t < waves; t++) {
      const row = { id, t };
      passing = rho * passing + Math.sqrt(1 - rho * rho) * normal();
      y = 0.2 + habit * y + lasting + Math.sqrt(1 - effect) * passing;
      for (let j = 0; j < covariates; j++) y += SLOPES[j] * (row[`x${j + 1}`] = normal());
      const grade = [0, 0.6, 1.3].filter((limit) => y > limit).length;
      if (t >= 0) rows.push(Object.assign(row, { y, yes: Number(y > 0), grade }));
    }
  }
  return panel(rows, { id: "id", time: "t" });
}

const binary = { formula: "yes ~ x1" };
const ordinal = { formula: "grade ~ x1", family: "ordinal" };
const censored = { formula: "y ~ x1", family: "censored", lower: 0 };
const gaussian = { formula: "y ~ x1", family: "gaussian" };
const designs = [
  ["binary, exchangeable", { effect: 0.4 }, { ...binary, errors: "exchangeable" }],
  [
    "binary, exchangeable, diagonal weights",
    { effect: 0.4 },
    { ...binary, errors: "exchangeable", weightMatrix: "diagonal" },
  ],
  ["binary, proportional slopes", { effect: 0.4 }, { ...binary, errors: "exchangeable", slopes: "proportional" }],
  ["binary, habit", { effect: 0.3, habit: 0.5 }, { ...binary, errors: "exchangeable", habit: true }],
  ["ordinal, AR(1)", { rho: 0.6 }, { ...ordinal, errors: "ar1" }],
  [
    "interval, one factor",
    { effect: 0.4 },
    { ...ordinal, family: "interval", limits: [0, 0.6, 1.3], errors: "factor" },
  ],
  ["censored, exchangeable + AR(1)", { effect: 0.3, rho: 0.4 }, { ...censored, errors: "exchangeable-ar1" }],
  ["Gaussian, free", { rho: 0.6 }, gaussian],
];

async function size([model, truth, options], seed) {
  const draws = createDraws(seed);
  const fits = [];
  for (let sample = 0; sample < SAMPLES; sample++) {
    const { test, coefficients, converged } = await fitThreshold(draw(draws, truth), { slopes: "equal", ...options });
    fits.push({ ...test, converged, ...coefficients.find(({ name }) => name === "x1") });
  }
  const rate = (holds) => mean(fits.map((fit) => Number(holds(fit))));
  const share = (holds) => percent(rate(holds));
  const rejects = ({ pValue }) => pValue < 0.05;
  const covers = ({ estimate, se }) => Math.abs(estimate - SLOPES[0]) < 1.96 * se;
  const rateError = Math.sqrt((0.05 * 0.95) / SAMPLES);
  const slopeError = mean(fits.map(({ se }) => se)) / Math.sqrt(SAMPLES);
  checkNear(`${model}: the size`, rate(rejects), 0.05, 0.02, rateError);
  checkNear(`${model}: the coverage`, rate(covers), 0.95, 0.02, rateError);
  checkNear(`${model}: the mean slope`, mean(fits.map(({ estimate }) => estimate)), SLOPES[0], 0.005, slopeError);
  check(rate(({ converged }) => converged) === 1, `${model}: every fit converges`);
  return {
    model,
    df: fits[0].df,
    "rejected at 5%": share(rejects),
    "mean slope (0.5)": mean(fits.map(({ estimate }) => estimate)).toFixed(3),
    "95% coverage": share(covers),
    converged: share(({ converged }) => converged),
  };
}

const sizes = [];
for (const [index, design] of designs.entries()) sizes.push(await size(design, index + 1));
printTable(`True models, ${SAMPLES} samples of 2,000 units and 4 waves (target: 3-8% rejected)`, sizes);

const large = draw(createDraws(99), { units: 5000, waves: 8, covariates: 5, effect: 0.3, rho: 0.4 });
const times = [];
for (const [response, family, covariates] of [
  ["yes", "binomial", "own"],
  ["grade", "ordinal", "own"],
  ["yes", "binomial", "all"],
]) {
  const began = performance.now();
  const formula = `${response} ~ x1 + x2 + x3 + x4 + x5`;
  await fitThreshold(large, { formula, family, covariates, slopes: "equal", errors: "exchangeable-ar1" });
  times.push({ family, covariates, seconds: ((performance.now() - began) / 1000).toFixed(1) });
}
printTable("5,000 units, 8 waves and 5 covariates", times);
