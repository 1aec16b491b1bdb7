import { MOST_STATES, type Specification } from "../model/specification.js";
import type { LatentStructure } from "../model/structure.js";
import { certify } from "./certificate.js";
import { checkSameSize, countStates, freeStates } from "./free-states.js";
import { Mixture } from "./mixture.js";
import { type PriorOptions, priorRules, type StateOptions } from "./options.js";
import { orderedPrior, stateLogits } from "./priors.js";
import type { Symmetry } from "./states.js";

function hasOrderedPrior({ form }: Specification): boolean {
  return (form as PriorOptions).priorLink === "ordinal";
}

function symmetry(spec: Specification): Symmetry {
  if (!hasOrderedPrior(spec)) return () => true;
  return (order) => order.every((c, at) => c === at) || order.every((c, at) => c === order.length - 1 - at);
}

const shared = freeStates<PriorOptions>({
  symmetry,
  certify,
  // Only a plain mixture's likelihood is sure to stop rising with k.
  mostStates: ({ bases }) => (bases.initial.names.length === 0 ? MOST_STATES : undefined),
});

/** A finite mixture: each unit is in one of k states for good. */
export const mixture: LatentStructure<StateOptions & PriorOptions> = {
  ...shared,
  name: "mixture",
  label: "mixture",
  title: (k) => `Finite mixture model with ${countStates(k)}`,
  options: { ...shared.options, ...priorRules },
  correctsInitialConditions: true,
  axis: "rows",
  sides: { ...shared.sides, prior: { scope: "constant", group: "initial" } },
  specify: ({ priorLink = "multinomial" }) => ({ form: { priorLink } }),
  process(parameters, { spec, bases }, k) {
    if (hasOrderedPrior(spec) && k > 1) return new Mixture(orderedPrior(parameters, bases.initial, k));
    return new Mixture(stateLogits(parameters, "prior", bases.initial, k));
  },
  nests: { none: checkSameSize, mixture: (smaller, larger) => checkSameSize(smaller, larger) ?? 0 },
};
