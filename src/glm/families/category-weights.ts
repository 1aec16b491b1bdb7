import { boundedExp, LARGEST_EXPONENT, StateExponentials } from "../exponentials.js";

/**
 * Unnormalised probabilities w_0 = 1 and w_j = exp(row_j + state_jc), for the kernels of nominal responses and of
 * local logits. Fill `rowParts`, call `enterRow`, then call `weigh` for each state.
 */
export class CategoryWeights {
  /** (J − 1) × k parts. Half the usual limit, since a probability is a ratio of two weights. */
  readonly states = new StateExponentials(LARGEST_EXPONENT / 2);
  /** J − 1: what the row adds for each category after the first. */
  readonly rowParts: Float64Array;
  /** J: the output of `weigh`. */
  readonly weights: Float64Array;
  private readonly rowWeights: Float64Array;
  private separates = true;

  constructor(categories: number) {
    this.rowParts = new Float64Array(categories - 1);
    this.rowWeights = new Float64Array(categories - 1);
    this.weights = new Float64Array(categories);
  }

  enterRow(): void {
    const { rowParts, rowWeights, states } = this;
    this.separates = true;
    for (let j = 0; j < rowParts.length; j++) {
      rowWeights[j] = Math.exp(rowParts[j]);
      if (!states.separates(rowParts[j])) this.separates = false;
    }
  }

  /** Fills `weights` for state c of k, up to a common factor. */
  weigh(c: number, k: number): void {
    if (!this.separates) return this.weighExactly(c, k);
    const { rowWeights, weights } = this;
    const stateWeights = this.states.values;
    weights[0] = 1;
    for (let j = 0; j < rowWeights.length; j++) weights[j + 1] = rowWeights[j] * stateWeights[j * k + c];
  }

  private weighExactly(c: number, k: number): void {
    const { rowParts, weights } = this;
    const stateParts = this.states.parts;
    let largest = 0;
    weights[0] = 0;
    for (let j = 0; j < rowParts.length; j++) {
      weights[j + 1] = rowParts[j] + stateParts[j * k + c];
      largest = Math.max(largest, weights[j + 1]);
    }
    for (let j = 0; j < weights.length; j++) weights[j] = boundedExp(weights[j] - largest);
  }
}
