import { fitThreshold, panel } from "panelmix";
import { coefficient, covers, rejects, RUN } from "../judge.mjs";

export const title = "Threshold models";

const SEEN = {
  binomial: (latent) => Number(latent > 0),
  ordinal: (latent) => [-0.5, 0.5].filter((cut) => latent > cut).length,
  censored: (latent) => Math.max(latent, -0.5),
  gaussian: (latent) => latent,
};

/**
 * y* = 0.5 x + 0.3 d + a unit effect with the variance `effect` + an error with the rest of 1. The first `holders` units
 * have the dummy d. A unit misses a wave with the chance `gaps`, and leaves after one with the chance `leaving`.
 */
function draw({ normal, uniform }, family, design) {
  const { units, waves, effect = 0.5, holders = 0, gaps = 0, leaving = 0, spread = 0, clusters = units } = design;
  const rows = [];
  for (let id = 0; id < units; id++) {
    const lasting = Math.sqrt(effect) * normal();
    const unit = { id, d: Number(id < holders), w: Math.exp(spread * normal()), town: id % clusters };
    for (let t = 0; t < waves; t++) {
      const x = normal();
      const y = SEEN[family](0.5 * x + 0.3 * unit.d + lasting + Math.sqrt(1 - effect) * normal());
      if (uniform() >= gaps) rows.push({ id, t, x, y, d: unit.d, w: unit.w, town: unit.town });
      if (uniform() < leaving) break;
    }
  }
  return panel(rows, { id: "id", time: "t" });
}

function cell(name, healthy, family, design, options = {}) {
  return {
    name: `${name}, ${design.units} × ${design.waves}`,
    healthy,
    async run(draws) {
      const formula = design.holders ? "y ~ x + d" : "y ~ x";
      const model = await fitThreshold(
        draw(draws, family, design),
        { formula, family, slopes: "equal", errors: "exchangeable", ...options },
        RUN,
      );
      const [term, slope] = design.holders ? ["d", 0.3] : ["x", 0.5];
      return {
        Slope: covers(coefficient(model, term), slope, model),
        "Effect's variance": covers(coefficient(model, "errors.effectVariance"), design.effect ?? 0.5, model),
        "Test of fit": rejects({ ...model.test, warnings: model.warnings }),
      };
    },
  };
}

const diagonal = { weightMatrix: "diagonal" };
const grouped = { dropouts: "grouped" };
const sampled = { weights: "w", weightType: "sampling" };

export const cells = [
  cell("Full weights, binary", true, "binomial", { units: 600, waves: 3 }),
  cell("Full weights, Gaussian", true, "gaussian", { units: 500, waves: 3 }),
  cell(
    "Full weights, ordinal, gaps, wave dummies",
    true,
    "ordinal",
    { units: 600, waves: 3, gaps: 0.1 },
    { formula: "y ~ x + factor(t)" },
  ),
  cell("Full weights, binary, many waves", false, "binomial", { units: 200, waves: 5 }),
  cell("Full weights, Gaussian, few units", false, "gaussian", { units: 100, waves: 4 }),
  cell(
    "Full weights, Gaussian, 40 clusters",
    false,
    "gaussian",
    { units: 200, waves: 3, clusters: 40 },
    { cluster: "town" },
  ),
  cell("Diagonal weights, binary, many waves", true, "binomial", { units: 600, waves: 8 }, diagonal),
  cell(
    "Diagonal weights, censored, sampling weights",
    true,
    "censored",
    { units: 500, waves: 3, spread: 0.3 },
    { ...diagonal, ...sampled, lower: -0.5 },
  ),
  cell("Diagonal weights, binary, few units", false, "binomial", { units: 120, waves: 4 }, diagonal),
  cell("Diagonal weights, Gaussian, few units", false, "gaussian", { units: 50, waves: 6 }, diagonal),
  cell(
    "Diagonal weights, Gaussian, a dummy of 1 unit",
    false,
    "gaussian",
    { units: 200, waves: 3, holders: 1 },
    diagonal,
  ),
  cell(
    "Diagonal weights, Gaussian, a dummy of 10 units",
    false,
    "gaussian",
    { units: 200, waves: 3, holders: 10 },
    diagonal,
  ),
  cell("Grouped drop-outs, full weights, binary", true, "binomial", { units: 1500, waves: 2, leaving: 0.3 }, grouped),
  cell(
    "Small groups of drop-outs, full weights, Gaussian",
    false,
    "gaussian",
    { units: 250, waves: 4, leaving: 0.12 },
    grouped,
  ),
  cell(
    "Small groups of drop-outs, diagonal weights, Gaussian",
    false,
    "gaussian",
    { units: 250, waves: 4, leaving: 0.12 },
    { ...grouped, ...diagonal },
  ),
];
