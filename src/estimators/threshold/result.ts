import * as v from "valibot";
import { checkMatrix, checkSaved } from "../../result/saved.js";
import { count, fields, filledList, list, number, text } from "../../result/schema.js";
import type { BaseFit, ChiSquaredTest, Coefficient } from "../../result/types.js";
import { type ThresholdOptions, thresholdRules } from "./options.js";

/** How well one response is explained at one wave. */
export interface ThresholdEquationFit {
  response: string;
  wave: number | string;
  nUnits: number;
  /** McKelvey and Zavoina's: the covariates' share of the latent response's variance, under the restrictions. */
  rSquared: number;
  /** The wave's own marginal model. */
  unrestricted: { logLik: number; rSquared: number };
}

export interface ThresholdGroupFit {
  /** By wave, then by response. */
  equations: ThresholdEquationFit[];
  /** Of the reduced form's errors under the restrictions, between `equations`. Null for a free pair that no unit has. */
  correlation: (number | null)[][];
}

/** A threshold model, fitted by minimum distance. With groups, `equations` and `correlation` are the first group's. */
export interface ThresholdFit extends BaseFit<"threshold", Omit<ThresholdOptions, "structure">>, ThresholdGroupFit {
  coefficients: (Coefficient & { wave?: number | string; group?: string })[];
  /** The restrictions in words. */
  restrictions: string;
  /** Of the restrictions, against the unrestricted reduced form. */
  test: ChiSquaredTest;
  groups?: (ThresholdGroupFit & { name: string; nUnits: number })[];
  iterations: number;
}

export function checkThresholdFit(value: unknown): ThresholdFit {
  const equation = fields({
    response: text,
    wave: v.union([number, text], "a number or text"),
    nUnits: number,
    rSquared: number,
    unrestricted: fields({ logLik: number, rSquared: number }),
  });
  const group = { equations: filledList(equation), correlation: list(list(v.nullable(number))) };
  const own = {
    ...group,
    restrictions: text,
    test: fields({ statistic: number, df: count, pValue: number }),
    groups: v.optional(filledList(fields({ ...group, name: text, nUnits: number }))),
    iterations: count,
  };
  const fit = checkSaved<ThresholdFit>(value, "threshold", own, thresholdRules);
  for (const { correlation, equations } of [fit, ...(fit.groups ?? [])])
    checkMatrix("correlation", correlation, equations.length, equations.length);
  return fit;
}
