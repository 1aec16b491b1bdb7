import { fit, panel } from "panelmix";
import { coefficient, covers, RUN } from "../judge.mjs";

export const title = "Bootstrap errors";

const resampling = { se: "bootstrap", replicates: 79 };

/** `drawUnit` gives one unit's rows. */
function drawPanel(units, drawUnit) {
  const rows = Array.from({ length: units }, (_, id) => drawUnit(id).map((row, t) => ({ id, t, ...row })));
  return panel(rows.flat(), { id: "id", time: "t" });
}

function bothIntervals(model, term, truth) {
  const slope = coefficient(model, term);
  return { Slope: covers(slope, truth, model), "Slope, percentile": covers(slope.percentileInterval, truth, model) };
}

/** A linear model whose errors share a unit effect, with a fifth of the rows absent. `holders` units have the dummy d. */
function linear(name, healthy, { units, holders }, options) {
  return {
    name: `${name}, ${units} × 3`,
    healthy,
    async run({ normal, uniform }) {
      const data = drawPanel(units, (id) => {
        const [effect, d] = [normal(), Number(id < holders)];
        const rows = [0, 1, 2].map((t) => ({ t, d, w: 1 + (id % 3) / 2, y: 0.5 * d + effect + normal() }));
        return rows.filter(({ t }) => t === 0 || uniform() > 0.3);
      });
      const model = await fit(data, { formula: "y ~ d", family: "gaussian", ...resampling, ...options }, RUN);
      return bothIntervals(model, "d", 0.5);
    },
  };
}

export const cells = [
  linear("Linear, gaps, sampling weights", true, { units: 80, holders: 40 }, { weights: "w", weightType: "sampling" }),
  linear("Linear, a dummy of 2 units", false, { units: 40, holders: 2 }),
  {
    name: "Mixture of two logits, 300 × 6",
    healthy: true,
    async run({ uniform, bernoulli }) {
      const data = drawPanel(300, () => {
        const point = uniform() < 0.4 ? -1.5 : 1.5;
        return [0, 0, 0, 1, 1, 1].map((x) => ({ x, y: bernoulli(point + 0.5 * x) }));
      });
      const model = await fit(data, { formula: "y ~ x", latent: "mixture", k: 2, ...resampling }, RUN);
      const { intervals, percentileIntervals } = model.latent;
      return {
        ...bothIntervals(model, "x", 0.5),
        Mass: covers(intervals.probabilities[0], 0.4, model),
        "Mass, percentile": covers(percentileIntervals.probabilities[0], 0.4, model),
      };
    },
  },
];
