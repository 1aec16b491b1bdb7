import type { ResponseModel } from "../../glm/families.js";
import type { Warning } from "../../numeric/errors.js";

/** One response at one wave: y* = intercept + x′π + offset + error, seen in full or through thresholds. */
export interface WaveMargin {
  /** Names it in messages, such as `union at 1984`. */
  name: string;
  /** Its family is `binomial` or `ordinal` with the probit link, `interval`, `censored` or `gaussian`. */
  model: ResponseModel;
  /** By unit: the number, or the category's position from 0; NaN where missing. */
  outcomes: Float64Array;
  /** By unit, and finite wherever the outcome is observed. Over those units they have full rank with an intercept. */
  covariates: { name: string; values: Float64Array }[];
  offset: Float64Array | null;
}

/**
 * One unrestricted parameter, in the data's own units. A binary or ordinal margin has an error variance of 1 and a
 * first threshold of 0, so it has no `sd`, and its `threshold`s are the later ones, with `cut` counted from 1.
 */
export type Moment =
  | { kind: "intercept" | "sd"; margin: number }
  | { kind: "slope"; margin: number; covariate: number }
  | { kind: "threshold"; margin: number; cut: number }
  | { kind: "correlation"; margin: number; other: number };

/** The first two stages: each margin by itself, then each pair's correlation given the margins. */
export interface ReducedForm {
  /** Each margin's own in turn, then the correlations with `margin < other`, for the pairs that some unit has. */
  moments: Moment[];
  estimates: Float64Array;
  /**
   * Moments × moments: the sandwich of both stages' estimating equations, stacked. The slopes of a polynomial may be
   * correlated to twelve digits, so here a margin's slopes β stand as Bβ, with B from `slopeBases`.
   */
  covariance: Float64Array;
  /** By margin: an upper triangle that gives the slopes of each covariate's residual on those before it. */
  slopeBases: Float64Array[][];
  /** Visits each independent draw's influence on the estimates, as `covariance` has them. `count` draws are alike. */
  eachDraw(visit: (influence: Float64Array, count: number) => void): Promise<void>;
  /** By margin. `rSquared` is McKelvey and Zavoina's. */
  margins: { nUnits: number; logLik: number; rSquared: number }[];
  /** Covariates, with their margins, that too few units or clusters carry. */
  rare: string[];
  converged: boolean;
  warnings: Warning[];
}
