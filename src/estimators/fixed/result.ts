import * as v from "valibot";
import { checkSaved } from "../../result/saved.js";
import { list, number, text, wordOf } from "../../result/schema.js";
import type { BaseFit } from "../../result/types.js";
import { type FixedMethod, type FixedOptions, fixedRules } from "./options.js";

/** A fixed-effects fit. Its counts of units, observations and parameters leave out dropped units and the effects. */
export interface FixedFit extends BaseFit<"fixed", FixedOptions> {
  method: FixedMethod;
  /**
   * Conditional on the units' totals, or under `ml` at their best intercepts. Absent for `corrected`, which maximises
   * nothing, and for `pairwise` and ordinal responses, which add up likelihoods that are not independent.
   */
  logLik?: number;
  /** For `gaussian`: the standard deviation of the errors. */
  residualSd?: number;
  /** The slopes on which a comparison between units could add information. The Hausman test compares these. */
  between?: string[];
}

export function checkFixedFit(value: unknown): FixedFit {
  const own = {
    method: wordOf(fixedRules.method),
    logLik: v.optional(number),
    residualSd: v.optional(number),
    between: v.optional(list(text)),
  };
  return checkSaved<FixedFit>(value, "fixed", own, fixedRules);
}
