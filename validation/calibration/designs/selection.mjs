import { fitSelection, panel } from "panelmix";
import { coefficient, covers, rejects, RUN } from "../judge.mjs";

export const title = "Attrition";

/**
 * y = x + α + ε, with variances of 1. A unit takes part if level + x / 2 + z + ξ + η > 0, where ξ has the standard
 * deviation 0.6. `tie` is the correlation of α with ξ, and of ε with η.
 */
function draw({ normal }, { units, waves, tie, level = 0.8, returning = false }) {
  const tied = (to) => tie * to + Math.sqrt(1 - tie * tie) * normal();
  const rows = [];
  for (let id = 0; id < units; id++) {
    const xi = normal();
    const alpha = tied(xi);
    const w = 0.5 + (id % 3) / 2;
    for (let t = 0, present = true; t < waves && (present || returning); t++) {
      const [x, z, eta] = [normal(), normal(), normal()];
      present = t === 0 || level + x / 2 + z + 0.6 * xi + eta > 0;
      rows.push({ id, t, x, z, w, y: present ? x + alpha + tied(eta) : null });
    }
  }
  return panel(rows, { id: "id", time: "t" });
}

const model = { formula: "y ~ x", participation: "x + z", family: "gaussian" };

function hausman(name, healthy, design, options = {}) {
  return {
    name: `${name}, ${design.units} × ${design.waves}`,
    healthy,
    async run(draws) {
      const data = draw(draws, { ...design, tie: 0 });
      const fitted = await fitSelection(data, { ...model, latent: "none", se: "none", ...options }, RUN);
      // The probit has no part in this test, so its warnings excuse nothing.
      const warnings = fitted.warnings.filter(({ message }) => !/participation model|probit/.test(message));
      return fitted.tests.hausman ? { Hausman: rejects({ ...fitted.tests.hausman, warnings }) } : {};
    },
  };
}

function bootstrap(name, tie, latent) {
  return {
    name: `${name}, 150 × 4, 39 replicates`,
    healthy: true,
    async run(draws) {
      const data = draw(draws, { units: 150, waves: 4, tie, returning: true });
      const fitted = await fitSelection(data, { ...model, latent, replicates: 39 }, RUN);
      const slope = coefficient(fitted, "x");
      return {
        Slope: covers(slope, 1, fitted),
        "Slope, percentile": covers(slope.percentileInterval, 1, fitted),
        ...(latent === "normal" && { "Effect's sd": covers(coefficient(fitted, "loading.sd"), 1, fitted) }),
        ...(tie === 0 && { "No selection": rejects({ warnings: [], ...fitted.tests.selection }, fitted) }),
      };
    },
  };
}

export const cells = [
  bootstrap("Selection, random effect", 0.7, "normal"),
  bootstrap("No selection, pooled", 0, "none"),
  hausman("No selection, sampling weights", true, { units: 200, waves: 3 }, { weights: "w", weightType: "sampling" }),
  hausman("No selection, wave dummies", false, { units: 50, waves: 8, level: 2.2 }, { formula: "y ~ x + factor(t)" }),
  hausman(
    "No selection, wave dummies, more units",
    false,
    { units: 110, waves: 5, level: 1.6 },
    { formula: "y ~ x + factor(t)" },
  ),
  hausman("No selection, few leave", false, { units: 100, waves: 2, level: 2.4 }),
];
