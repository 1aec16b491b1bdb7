import type { Random } from "../numeric/random.js";
import type { RowModel } from "./row-model.js";

/** Values of a latent variable, with probabilities that sum to 1. */
export interface WeightedNodes<Value = number> {
  values: ArrayLike<Value>;
  weights: Float64Array;
}

/** What is known of one unit's latent variable at one position, as a filter carries it. `rows` is open at that unit. */
export interface LatentDistribution<Value = unknown> {
  /** The distribution at `position`, if this is the one at the position before. */
  next(rows: RowModel, position: number): LatentDistribution<Value>;
  /** Bayes' rule, with the responses of the row that `rows` has read. Null if they have no probability. */
  given(rows: RowModel): LatentDistribution<Value> | null;
  /** A rule that integrates the probabilities and means of the row whose data begin at `row`. */
  nodes(data: Float64Array, row?: number): WeightedNodes<Value>;
  /** The predictors of the row that `rows` has read, at one value. Valid until the next call. */
  predictors(rows: RowModel, value: Value): Float64Array;
  /** Draws the value at `position`, given that at the position before. */
  drawNext(value: Value, random: Random, rows: RowModel, position: number): Value;
  /** Frees what it keeps of earlier positions, which only a surprising response would call for. */
  forgetPast?(): void;
}
