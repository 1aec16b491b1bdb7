// Fits whose coefficients are set by hand, and the oracle's structures with a normal effect integrated finely.
import { fit } from "../../src/index.js";
import { asPanel } from "./data.js";
import { normalDensity } from "./families.js";
import { total } from "./oracle.js";
import type { StructureCase } from "./structures.js";

/** A fit of the right shape, barely optimised, with these values. */
export async function fitAt(rows, options, values: Record<string, number>) {
  const model = await fit(asPanel(rows), { ...options, starts: 1, maxIterations: 1, se: "none" }, { threads: 1 });
  for (const each of model.coefficients) each.estimate = values[each.name] ?? each.estimate;
  if (model.latent.type === "ar1") model.latent.rho = values["transition.rho"];
  return { ...model, converged: true };
}

const normalised = (weights) => weights.map((w) => w / total(weights));
export const fineNodes = Array.from({ length: 57 }, (_, c) => (c - 28) / 4);
export const fineWeights = normalised(fineNodes.map(normalDensity));

/** The structure with a continuous effect in place of five nodes. */
export function finely(structure: StructureCase): StructureCase {
  if (!("nodes" in structure.options)) return structure;
  const moves = fineNodes.map((from) => normalised(fineNodes.map((to) => normalDensity((to - 0.8 * from) / 0.6))));
  return {
    ...structure,
    initial: () => fineWeights,
    transition: structure.transition && (() => moves),
    predictor(prefix, c, row, value) {
      const loading = value("loading.sd") + value(`loading.${prefix}(Intercept)`) + value(`loading.${prefix}x`) * row.x;
      return value(`${prefix}x`) * row.x + loading * fineNodes[c];
    },
  };
}
