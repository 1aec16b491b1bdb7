// The size and power of the invariance test, in the Monte Carlo design of Bartolucci, Belotti and Peracchi (2013):
// 1,000 units, 5 waves, a slope of 1, an AR(1) effect with correlation rho, and a covariate with correlation phi to it.
import { panel, testInvariance } from "panelmix";
import { createDraws, mean, printTable, sizeOr } from "./tools.mjs";

const REPLICATIONS = sizeOr(1000);
const UNITS = 1000;
const WAVES = 5;

/** The paper's rejection rates, each from 1,000 replications. With rho = 1 the null holds. */
const DESIGNS = [
  { family: "binomial", rho: 1, phi: 0.5, paper: 0.042 },
  { family: "ordinal", rho: 1, phi: 0.5, paper: 0.05 },
  { family: "poisson", rho: 1, phi: 0.1, paper: 0.051 },
  { family: "gaussian", rho: 1, phi: 0.1, paper: 0.039 },
  { family: "binomial", rho: 0.6, phi: 0.5, paper: 0.289 },
  { family: "ordinal", rho: 0.6, phi: 0.5, paper: 0.483 },
  { family: "poisson", rho: 0.6, phi: 0.5, paper: 0.941 },
  { family: "gaussian", rho: 0.6, phi: 0.5, paper: 1 },
];

const responses = {
  binomial: (eta, draws) => draws.bernoulli(eta),
  ordinal(eta, draws) {
    const u = draws.uniform();
    const latent = eta + Math.log(u / (1 - u));
    return [-2, -0.75, 0.75, 2].filter((threshold) => latent > threshold).length;
  },
  poisson(eta, draws) {
    let count = -1;
    for (let left = Math.exp(eta); left > 0; left += Math.log(draws.uniform())) count++;
    return count;
  },
  gaussian: (eta, draws) => eta + draws.normal(),
};

function drawPanel({ family, rho, phi }, draws) {
  const columns = { id: [], t: [], x: [], y: [] };
  for (let id = 1; id <= UNITS; id++) {
    let effect = draws.normal();
    for (let t = 1; t <= WAVES; t++) {
      if (t > 1) effect = rho * effect + Math.sqrt(1 - rho ** 2) * draws.normal();
      const x = phi * effect + Math.sqrt(1 - phi ** 2) * draws.normal();
      columns.id.push(id);
      columns.t.push(t);
      columns.x.push(x);
      columns.y.push(responses[family](effect + x, draws));
    }
  }
  return panel(columns, { id: "id", time: "t" });
}

const rows = [];
for (const [index, design] of DESIGNS.entries()) {
  const { family, rho, phi, paper } = design;
  const draws = createDraws(index + 1);
  const tests = [];
  for (let replication = 0; replication < REPLICATIONS; replication++)
    tests.push(await testInvariance(drawPanel(design, draws), { formula: "y ~ x", family }));
  const ours = mean(tests.map(({ pValue }) => Number(pValue <= 0.05)));
  const pooled = (ours * REPLICATIONS + paper * 1000) / (REPLICATIONS + 1000);
  const error = Math.sqrt(pooled * (1 - pooled) * (1 / REPLICATIONS + 1 / 1000));
  const agrees = Math.abs(ours - paper) <= 3 * error;
  if (!agrees) process.exitCode = 1;
  rows.push({
    family,
    measure: rho === 1 ? "size" : "power",
    rho,
    phi,
    ours: ours.toFixed(3),
    paper: paper.toFixed(3),
    "error of the gap": error.toFixed(3),
    "within 3 errors": agrees ? "yes" : "NO",
    "mean statistic": mean(tests.map(({ statistic }) => statistic)).toFixed(2),
  });
}
printTable(`Rejections at the 5% level in ${REPLICATIONS} replications`, rows);
