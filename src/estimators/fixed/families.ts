import { conditionalLogit } from "./conditional-logit.js";
import { conditionalPoisson, leastSquares, poissonConstant } from "./kernels.js";
import type { FixedOptions } from "./options.js";
import type { StratumKernel } from "./pass.js";
import type { FixedSample, SampleRule } from "./sample.js";

/** How a family is fitted given its strata's totals. */
export interface FixedFamily extends SampleRule {
  /** Whether a unit's intercept can be estimated instead, as the methods `ml` and `corrected` do. */
  allowsIntercepts: boolean;
  kernel(sample: FixedSample): StratumKernel;
  /** The part of the log-likelihood that the kernel leaves out. */
  constant?(sample: FixedSample): number;
}

const neverChanges = (pairwise: boolean): string => `never changes${pairwise ? " between adjacent waves" : ""}`;

const categorical: FixedFamily = {
  isLinear: false,
  allowsIntercepts: false,
  informs: (y, rows) => rows.some((row) => y[row] !== y[rows[0]]),
  uninformative: neverChanges,
  kernel: conditionalLogit,
};

const fixedFamilies: Record<NonNullable<FixedOptions["family"]>, FixedFamily> = {
  binomial: { ...categorical, allowsIntercepts: true },
  ordinal: categorical,
  poisson: {
    isLinear: false,
    allowsIntercepts: false,
    informs: (y, rows) => rows.some((row) => y[row] !== 0),
    uninformative: (pairwise) => `is always 0${pairwise ? " at adjacent waves" : ""}`,
    kernel: () => conditionalPoisson,
    constant: poissonConstant,
  },
  gaussian: {
    isLinear: true,
    allowsIntercepts: false,
    informs: () => true,
    uninformative: neverChanges,
    kernel: () => leastSquares,
  },
};

export function fixedFamily({ family = "binomial" }: FixedOptions): FixedFamily {
  return fixedFamilies[family];
}
