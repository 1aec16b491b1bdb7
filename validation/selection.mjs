// The bias that attrition leaves in a slope of 1, with and without the correction: 1,000 units and 4 waves. Taking part
// rises with x and z, and `tie` is the correlation of its errors with the outcome's, for the unit and for the wave.
import { fitSelection, panel } from "panelmix";
import { createDraws, mean, percent, printTable, sizeOr } from "./tools.mjs";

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

const table = [];
for (const [index, design] of DESIGNS.entries()) {
  const fits = [];
  for (let sample = 1; sample <= SAMPLES; sample++) fits.push(await fitSample(design, 100_000 * index + sample));
  const corrected = fits.map(({ coefficients }) => slope(coefficients));
  const rejects = (test) => percent(mean(fits.map(({ tests }) => Number(tests[test]?.pValue < 0.05))));
  table.push({
    ...design,
    "uncorrected bias": bias(fits.map(({ uncorrected }) => slope(uncorrected))),
    "corrected bias": bias(corrected),
    "95% coverage": percent(mean(corrected.map(({ estimate, se }) => Number(Math.abs(estimate - 1) < 1.96 * se)))),
    "joint test rejects": rejects("selection"),
    "Hausman rejects": rejects("hausman"),
  });
}
printTable(`Attrition: ${SAMPLES} samples a design, ${REPLICATES} bootstrap replicates each`, table);
