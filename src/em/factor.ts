import type { Profiles } from "../numeric/basis.js";

/**
 * One factor of the complete-data likelihood: a table of probabilities with a row for each profile.
 * The E-step reads `value` and adds expected counts to `count`. The score is then Σ count × ∂ log value / ∂θ.
 */
export interface Factor {
  /** Cells per profile. */
  readonly width: number;
  /** Whether `value` holds logs. */
  readonly logScale: boolean;
  /** profiles × width. */
  value: Float64Array;
  /** profiles × width; all zero except between an E-step and the `collectScore` that follows it. */
  count: Float64Array;
  evaluate(theta: Float64Array, profiles: Profiles): void;
  /** Adds to `score` the part of the profiles from `from` up to `to`, and clears their counts. */
  collectScore(theta: Float64Array, profiles: Profiles, from: number, to: number, score: Float64Array): void;
}

/** A factor that is a distribution over states, or one for each state left. */
export interface StateFactor extends Factor {
  /** For each cell, the intercept and slopes of its log-probability, up to a constant for each distribution. */
  logits(theta: Float64Array): number[][];
  /** Sets the factor's parameters to match such logits, as nearly as its form allows. */
  setLogits(theta: Float64Array, logits: number[][]): void;
}
