import type { BlockDiagonal } from "./block-diagonal.js";

/** What one pass tells the M-steps. */
export interface Expectation {
  theta: Float64Array;
  score: Float64Array;
  statistics: Float64Array;
  /** The complete-data information, if this pass measured it. */
  information: BlockDiagonal | null;
}

/**
 * The M-step of a few parameters that Q ties to no others. It works in coordinates where their complete-data
 * information is the identity, so that the M-step is also the score, and a longer move can be built from many of them.
 */
export interface Step {
  readonly parameters: number[];
  /** The number of coordinates. */
  readonly size: number;
  /** Turns to a point, and writes the M-step from `step[at]` on. Its factor's statistics begin at `first`. */
  prepare(expectation: Expectation, first: number, step: Float64Array, at: number): void;
  /**
   * Moves its parameters in `theta` from that point by `move[at ...]`, which it cuts to the move that was made.
   * With `settle`, a parameter that is near a bound and heading for it goes there at once.
   */
  move(theta: Float64Array, move: Float64Array, at: number, settle: boolean): void;
  /** Moves back any parameter that is at a bound and heading away from it, by `share` of the usual way. */
  release?(theta: Float64Array, share: number): boolean;
}
