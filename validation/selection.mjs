// The bias that attrition leaves in a slope of 1, with and without the correction: 1,000 units and 4 waves. Taking part
// rises with x and z, and `tie` is the correlation of its errors with the outcome's, for the unit and for the wave.
import { fitSelection, panel } from "panelmix";
import { check, checkNear, createDraws, mean, percent, printTable, sizeOr } from "./tools.mjs";

const SAMPLES = sizeOr(200);
const UNITS = 1000;
const WAVES = 4;
const REPLICATES = 50;

const DESIGNS = [
  { family: "gaussian", dropout: "absorbing", tie: 0.8 },
  { family: "gaussian", dropout: "returning", tie: 0.8 },
  { family: "gaussian", dropout: "absorbing", tie: 0 },
  { family: "binomial", dropout: "absorbing", tie: 0.8 },
];

function drawUnit(id, { family, dropout, tie }, { normal }) {
  const tied = (to) => tie * to + Math.sqrt(1 - tie * tie) * normal();
  const xi = normal();
  const alpha = tied(xi);
  let present = true;
  return Array.from({ length: WAVES }, (_, t) => {
    const [x, z, eta] = [normal(), normal(), normal()];
    present = t === 0 || ((present || dropout === "returning") && 0.7 + x + z + xi + eta > 0);
    const latent = x + alpha + tied(eta);
    return { id, t, x, z, y: present ? (family === "gaussian" ? latent : Number(latent > 0)) : null };
  });
}

function fitSample(design, seed) {
  const draws = createDraws(seed);
  const rows = Array.from({ length: UNITS }, (_, id) => drawUnit(id, design, draws)).flat();
  const { family } = design;
  const options = { formula: "y ~ x", participation: "x + z", family, replicates: REPLICATES, seed };
  return fitSelection(
    panel(rows, { id: "id", time: "t" }),
    family === "binomial" ? { ...options, link: "probit" } : options,
  );
}

const slope = (estimates) => estimates.find(({ name }) => name === "x");

/** With its Monte Carlo error. */
function bias(slopes) {
  const centre = mean(slopes.map(({ estimate }) => estimate));
  const error = Math.sqrt(mean(slopes.map(({ estimate }) => (estimate - centre) ** 2)) / (slopes.length - 1));
  return `${(centre - 1).toFixed(3)} (${error.toFixed(3)})`;
}

/** Checks a mean estimate, by its own standard errors. */
function checkMean(claim, estimates, target, allowed) {
  const error = mean(estimates.map(({ se }) => se)) / Math.sqrt(SAMPLES);
  checkNear(claim, mean(estimates.map(({ estimate }) => estimate)), target, allowed, error);
}

function checkDesign({ family, dropout, tie }, fits) {
  const name = `${family}, ${dropout}, tie ${tie}`;
  const named = (wanted) => fits.map(({ coefficients }) => coefficients.find((each) => each.name === wanted));
  const rejected = mean(fits.map(({ tests }) => Number(tests.selection.pValue < 0.05)));
  const rateError = Math.sqrt((0.05 * 0.95) / SAMPLES);
  if (tie === 0) checkNear(`${name}: the joint test's size`, rejected, 0.05, 0.03, rateError);
  else check(rejected > 0.9, `${name}: the joint test finds the selection`);
  // For a categorical response the correction is an approximation.
  checkMean(`${name}: the corrected slope`, named("x"), 1, family === "gaussian" ? 0.005 : 0.05);
  if (family !== "gaussian") return;
  for (const spread of ["loading.sd", "scale.sd"]) checkMean(`${name}: ${spread}`, named(spread), 1, 0.01);
  const covered = mean(named("x").map(({ estimate, se }) => Number(Math.abs(estimate - 1) < 1.96 * se)));
  checkNear(`${name}: the coverage`, covered, 0.95, 0.03, rateError);
}

const table = [];
for (const [index, design] of DESIGNS.entries()) {
  const fits = [];
  for (let sample = 1; sample <= SAMPLES; sample++) fits.push(await fitSample(design, 100_000 * index + sample));
  checkDesign(design, fits);
  const corrected = fits.map(({ coefficients }) => slope(coefficients));
  const rejects = (test) => percent(mean(fits.map(({ tests }) => Number(tests[test]?.pValue < 0.05))));
  table.push({
    ...design,
    "uncorrected bias": bias(fits.map(({ uncorrected }) => slope(uncorrected))),
    "corrected bias": bias(corrected),
    "effect's sd (1)": mean(
      fits.map(({ coefficients }) => coefficients.find(({ name }) => name === "loading.sd").estimate),
    ).toFixed(3),
    "95% coverage": percent(mean(corrected.map(({ estimate, se }) => Number(Math.abs(estimate - 1) < 1.96 * se)))),
    "joint test rejects": rejects("selection"),
    "Hausman rejects": rejects("hausman"),
  });
}
printTable(`Attrition: ${SAMPLES} samples a design, ${REPLICATES} bootstrap replicates each`, table);
