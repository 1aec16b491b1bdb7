import * as v from "valibot";
import { checkSaved } from "../../result/saved.js";
import { count, fields, flag, list, number, text, variability, wordOf } from "../../result/schema.js";
import type { BaseFit, ChiSquaredTest } from "../../result/types.js";
import { type Dropout, type SelectionOptions, selectionRules } from "./options.js";

/** Why the responses of units that return are dropped. */
export const AFTER_DROPOUT = "they follow an absorbing drop-out";

/** A coefficient of the outcome model when it is fitted another way. Its error is a sandwich's. */
export interface OtherEstimate {
  name: string;
  estimate: number;
  se: number | null;
}

/**
 * An outcome model corrected for attrition. Part `correction` has the coefficients of A1 and A2, and part
 * `participation` those of the probit. The two stages have no joint likelihood.
 */
export interface SelectionFit extends BaseFit<"selection", SelectionOptions> {
  /** Frequency weights count in these numbers. */
  participation: {
    dropout: Dropout;
    /** False if every unit takes part at its first wave, which then says nothing of who takes part. */
    entryModelled: boolean;
    /** The waves at which units were at risk, and how many of those they missed. */
    nAtRisk: number;
    nMissed: number;
    /** The units of the outcome model that missed no wave after they entered. */
    nComplete: number;
    logLik: number;
  };
  /** The outcome model without A1 and A2. */
  uncorrected: OtherEstimate[];
  /** The same, on the units that missed no wave. Empty if those cannot be fitted. */
  balanced: OtherEstimate[];
  tests: {
    /** That A1 and A2 have no effect. It needs the bootstrap. */
    selection?: ChiSquaredTest;
    /** That the slopes of `balanced` and `uncorrected` are the same. */
    hausman?: ChiSquaredTest;
  };
  /** The bootstrap samples that the errors rest on. */
  replicates: number;
}

export function checkSelectionFit(value: unknown): SelectionFit {
  const estimates = list(fields({ name: text, estimate: number, se: variability }));
  const test = v.optional(fields({ statistic: number, df: count, pValue: number }));
  const own = {
    participation: fields({
      dropout: wordOf(selectionRules.dropout),
      entryModelled: flag,
      nAtRisk: number,
      nMissed: number,
      nComplete: number,
      logLik: number,
    }),
    uncorrected: estimates,
    balanced: estimates,
    tests: fields({ selection: test, hausman: test }),
    replicates: count,
  };
  return checkSaved<SelectionFit>(value, "selection", own, selectionRules);
}
