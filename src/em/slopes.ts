/** The part of the predictors that is the same in every state. */
export interface Slopes {
  /** The covariates are `columns` data columns from `firstColumn` on. */
  firstColumn: number;
  columns: number;
  /** -1 if there is no offset. */
  offsetColumn: number;
  /** For each predictor, the index in θ of its first slope; -1 for a predictor that takes no covariates. */
  first: Int32Array;
  /** For each predictor, what it gains from an offset of 1. */
  offsetScale: Float64Array;
}
