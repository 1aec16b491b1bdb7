import type { LatentStructure } from "../model/structure.js";
import { freeStates } from "./free-states.js";
import { freeSupport } from "./free-support.js";
import { equalMasses } from "./priors.js";
import { stateSampler } from "./state-values.js";

/** No latent variable: a mixture with one state, whose support point is the equation's own intercept. */
export const none: LatentStructure = {
  name: "none",
  label: "pooled",
  title: () => "Pooled model with no latent effect",
  values: "none",
  options: {},
  correctsInitialConditions: false,
  axis: "rows",
  sides: {},
  leastRows: 1,
  freePoints: false,
  support: freeSupport,
  process: () => equalMasses(1),
  estimate: freeStates({ fixedSize: () => 1 }).estimate,
  orient: ({ theta }) => theta,
  describe: () => ({ k: 1 }),
  isLasting: () => false,
  drawingSize: { k: 1 },
  sampler: (at, nUnits, random) => ({ ...stateSampler(at, nUnits, random), names: [] }),
  nests: { none: () => 0 },
};
