// "Omitted covariates bias and finite mixtures of regression models for longitudinal responses", section 6: the bias of
// a slope when the unit effect is correlated with x. Gaussian scenario 1.2 (Table 2), with 250 units and 5 waves.
// Usage, after a build: node validation/endogeneity.mjs [SAMPLES]
import { fit, panel } from "panelmix";
import { checkNear, createDraws, mean, printTable, sizeOr } from "./tools.mjs";

const samples = sizeOr(1000);
const UNITS = 250;
const WAVES = 5;
const SLOPE = 1;

const shared = { formula: "y ~ x", family: "gaussian", se: "none" };
/** One start for each k, since the full search is ten times slower. */
const mixture = { latent: "mixture", starts: 1 };
/** With a prior, further states can go on gaining a little, and the likelihood rule then takes very long to stop. */
const upToEight = [1, 2, 3, 4, 5, 6, 7, 8];
const mundlak = "y ~ x + mean(x)";

/** The paper's name, options, and the paper's bias and standard deviation. */
const estimators = [
  ["FMBIC", mixture, 0.1311, 0.0666],
  ["Par", { latent: "normal" }, 0.1229, 0.0629],
  ["CovBIC", { ...mixture, prior: "mean(x)" }, 0.021, 0.0459],
  ["CovAIC", { ...mixture, prior: "mean(x)", select: "aic" }, 0.02, 0.0455],
  ["CovLik", { ...mixture, prior: "mean(x)", select: "likelihood", k: upToEight }, 0.0005, 0.0406],
  ["FMQPBIC", { ...mixture, formula: mundlak }, 0.0011, 0.0401],
  ["ParQP", { latent: "normal", formula: mundlak }, 0.0011, 0.0401],
];

/**
 * Our copy of the paper lacks its formulas, so this design is assumed. The effect and each wave's x are standard normal
 * with one common correlation, drawn for each sample from (0.2, 0.5), and the error is standard normal. That range
 * gives the within estimator the paper's standard deviation. The true intercept and slope do not affect the bias.
 */
function draw(seed) {
  const { uniform, normal } = createDraws(seed);
  const correlation = 0.2 + 0.3 * uniform();
  const rows = [];
  for (let id = 0; id < UNITS; id++) {
    const common = Math.sqrt(correlation) * normal();
    const correlated = () => common + Math.sqrt(1 - correlation) * normal();
    const effect = correlated();
    for (let wave = 0; wave < WAVES; wave++) {
      const x = correlated();
      rows.push({ id, wave, x, y: SLOPE * x + effect + normal() });
    }
  }
  return panel(rows, { id: "id", time: "wave" });
}

const rows = [];
for (const [name, options, paperBias, paperSd] of estimators) {
  const errors = [];
  for (let sample = 1; sample <= samples; sample++) {
    const model = await fit(draw(sample), { ...shared, ...options }, { threads: 1 });
    errors.push(model.coefficients.find((coefficient) => coefficient.name === "x").estimate - SLOPE);
  }
  const bias = mean(errors);
  const sd = Math.sqrt((mean(errors.map((error) => (error - bias) ** 2)) * samples) / (samples - 1));
  // The design is assumed, so the paper's figures hold only roughly.
  checkNear(`${name}'s bias`, bias, paperBias, 0.015, sd / Math.sqrt(samples));
  rows.push({
    Estimator: name,
    "Bias (its error)": `${bias.toFixed(3)} (${(sd / Math.sqrt(samples)).toFixed(3)})`,
    "Paper's bias": paperBias.toFixed(3),
    Sd: sd.toFixed(3),
    "Paper's sd": paperSd.toFixed(3),
  });
}
printTable(`A slope when x is correlated with the unit effect, in ${samples} samples of an assumed design`, rows);
