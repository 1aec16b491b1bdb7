import type { Profiles } from "../numeric/basis.js";
import type { Address, Heap } from "../numeric/vector/heap.js";
import type { BlockDiagonal } from "./block-diagonal.js";
import type { CellGradients } from "./cell-gradients.js";
import type { Step } from "./step.js";
import type { Gradients } from "./vector/terms.js";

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
  /** Sets of parameters that meet in its second derivatives. Together they hold all of its parameters. */
  interactions(): number[][];

  // What follows is for speed. `em/derivatives.ts` finds the same from the members above, at more cost.

  /** Its M-steps that have a closed form. Its other parameters get Newton steps. */
  closedForm?(): ClosedForm | undefined;
  /** Writes the gradients of a profile's cells. A process gives them in the order of their cells, and no term spans two rows of moves. */
  differentiate?(theta: Float64Array, profiles: Profiles, r: number, gradients: CellGradients): void;
  /** Adds −Σ count × ∂² log value / ∂θ∂θ′, and leaves the counts. Unless `exact`, it serves only a Newton M-step. */
  addInformation?(theta: Float64Array, profiles: Profiles, information: BlockDiagonal, exact: boolean): void;
  /** Adds Σ share × ∂ value / ∂θ over the profiles to the gradient of each cell. */
  addMeanGradients?(profiles: Profiles, shares: Float64Array, gradients: Float64Array[]): void;
  /** The same factor with its tables in the kernels' memory. Without it they are copied there and back. */
  vectorised?(heap: Heap): VectorFactor | undefined;
}

export function hasParameters(factor: Factor): boolean {
  return factor.interactions().some((set) => set.length > 0);
}

/** Where the kernels find a factor's tables. The counts begin at 0. */
export interface Tables {
  value: Address;
  count: Address;
  logScale: boolean;
}

/** A factor as the kernels work on it. Each method but the first concerns the profiles last evaluated. */
export interface VectorFactor {
  evaluate(theta: Float64Array, profiles: Profiles): Tables;
  /** Called when the E-step has added the counts. `collectScore` must follow. */
  counted?(): void;
  collectScore(score: Float64Array): void;
  /** In place of `collectScore`. Only counts that were copied out of the heap outlive it. */
  discardCounts?(): void;
  addInformation(information: BlockDiagonal, exact: boolean): void;
  /** Subtracts Σ count × gg′ over the gradients g of its cells. A process's factors have it. */
  subtractGradientProducts?(information: BlockDiagonal): void;
  gradients(): Gradients;
}

/** Some M-steps, and the sums over the data that they need. */
export interface ClosedForm {
  steps: Step[];
  nStatistics: number;
  /** Adds what the counts of a block contribute, from `statistics[at]` on. */
  tally(profiles: Profiles, count: Float64Array, statistics: Float64Array, at: number): void;
}

/** A factor that is a distribution over states, or one for each state left. */
export interface StateFactor extends Factor {
  /** For each cell, the intercept and slopes of its log-probability, up to a constant for each distribution. */
  logits(theta: Float64Array): number[][];
  /** Sets the factor's parameters to match such logits, as nearly as its form allows. */
  setLogits(theta: Float64Array, logits: number[][]): void;
}
