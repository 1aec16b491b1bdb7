import { fit, testComponents, testDiagonal, testLr } from "panelmix";
import { rejects, RUN } from "../judge.mjs";
import { classes, drawPanel, normal } from "../likelihood-panels.mjs";

export const title = "Tests of the latent structure";

function cell(name, design, options, test, { healthy = true, samples = 500 } = {}) {
  const run = async (draws) => {
    const data = drawPanel(design, draws);
    const all = { formula: "y ~ x", family: design.family, ...options };
    return test(await fit(data, all, RUN), data, { ...all, seed: Math.floor(1e6 * draws.uniform()) });
  };
  return { name: `${name}, ${design.units} × ${design.waves}`, healthy, samples, run };
}

// Under these nulls the fit is at a boundary, and rightly says so. Only the test's own warnings count.
const diagonal =
  (options) =>
  async (model, data, { seed }) => ({
    Diagonal: rejects(await testDiagonal(model, data, { ...options, seed, ...RUN })),
  });
const against = (smaller) => async (model, data, options) => ({
  LR: rejects(testLr(model, await fit(data, { ...options, ...smaller }, RUN))),
});

const still = (units, waves, points, more) => ({ family: "gaussian", units, waves, effect: classes(points), ...more });
const chain = (k, more) => ({ latent: "markov", k, starts: 2, se: "none", ...more });
const [TWO, THREE] = [
  [-0.6, 0.6],
  [-1.3, 0, 1.3],
];

export const cells = [
  cell("Two states, gaps", still(150, 5, TWO, { gaps: 0.2 }), chain(2), diagonal()),
  cell("Two states, few units", still(10, 8, TWO), chain(2), diagonal(), { healthy: false }),
  cell("Two states, pattern upper", still(150, 4, TWO), chain(2, { pattern: "upper" }), diagonal(), { samples: 1000 }),
  cell("Three states, pattern upper", still(150, 4, THREE), chain(3, { pattern: "upper" }), diagonal(), {
    samples: 1000,
  }),
  cell("Two states, bootstrap", still(40, 3, TWO), chain(2), diagonal({ method: "bootstrap", replicates: 20 })),
  cell(
    "One state against two, bootstrap",
    { family: "gaussian", units: 30, waves: 3 },
    { latent: "mixture", k: 1 },
    async (model, data, { seed }) => ({
      Components: rejects(await testComponents(model, data, { replicates: 20, seed, ...RUN })),
    }),
  ),
  cell(
    "No normal effect",
    { family: "gaussian", units: 100, waves: 4 },
    { latent: "normal" },
    async (model, data, options) => ({
      Heterogeneity: rejects({ ...model.tests.heterogeneity, warnings: [] }),
      ...(await against({ latent: "none" })(model, data, options)),
    }),
    { samples: 1000 },
  ),
  cell(
    "Poisson within negative binomial",
    { family: "poisson", units: 150, waves: 4 },
    { family: "negative-binomial" },
    against({ family: "poisson" }),
    { samples: 1000 },
  ),
  cell(
    "Joint first wave",
    { family: "gaussian", units: 120, waves: 4, effect: normal(1) },
    { formula: "y ~ x + lag(y) + mean(x)", latent: "normal", initialConditions: "joint" },
    (model) => ({ Exogeneity: rejects({ ...model.tests.exogeneity, warnings: [] }, model) }),
  ),
];
