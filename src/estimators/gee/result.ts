import * as v from "valibot";
import { checkMatrix, checkSaved } from "../../result/saved.js";
import { count, fields, filledList, list, number, text, wordOf } from "../../result/schema.js";
import type { BaseFit } from "../../result/types.js";
import { type GeeOptions, geeRules, type WorkingCorrelation } from "./options.js";

/** The most waves for which a correlation matrix is stored, or estimated freely. */
export const MOST_WAVES = 100;

/** A population-averaged model, fitted by generalised estimating equations. It has no likelihood. */
export interface GeeFit extends BaseFit<"gee", GeeOptions> {
  working: {
    structure: WorkingCorrelation;
    /** The correlation of any two waves if `exchangeable`, and of adjacent ones if `ar1`. */
    rho?: number;
    /** Its robust standard error. Like those below, it is absent under `se: "none"` and with one unit or cluster. */
    rhoSe?: number;
    /** The waves that have a modelled row. Under `steps: "observation"`, places in a unit's record, from 1. */
    waves: (number | string)[];
  };
  /**
   * The working correlation between `working.waves`, with null for a pair that no unit has under `unstructured`.
   * The whole is null beyond 100 waves, where `working.rho` says it all.
   */
  correlation: (number | null)[][] | null;
  /** Under `unstructured`: the robust standard errors of `correlation`, with null where it has no estimate. */
  correlationSe?: (number | null)[][];
  /** The mean squared Pearson residual: the variance of a Gaussian response, and the dispersion of others. */
  scale: number;
  scaleSe?: number;
  iterations: number;
}

export function checkGeeFit(value: unknown): GeeFit {
  const own = {
    working: fields({
      structure: wordOf(geeRules.correlation),
      rho: v.optional(number),
      rhoSe: v.optional(number),
      waves: filledList(v.union([number, text], "a number or text")),
    }),
    correlation: v.nullable(list(list(v.nullable(number)))),
    correlationSe: v.optional(list(list(v.nullable(number)))),
    scale: number,
    scaleSe: v.optional(number),
    iterations: count,
  };
  const fit = checkSaved<GeeFit>(value, "gee", own, geeRules);
  const { length } = fit.working.waves;
  for (const field of ["correlation", "correlationSe"] as const) checkMatrix(field, fit[field], length, length);
  return fit;
}
