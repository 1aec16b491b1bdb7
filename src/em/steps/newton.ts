import { cholesky } from "../../numeric/linear.js";
import { type BlockDiagonal, readBlock } from "../block-diagonal.js";
import type { Expectation, Step } from "../step.js";

/** The most that one move changes any parameter. They are scaled so that this is a long way. */
const LONGEST = 3;

/**
 * A Newton step on Q for parameters with no closed form. With LL′ their complete-data information, the coordinates are
 * L′θ and the step is L⁻¹ × score. L is kept until a pass measures the information again.
 */
export class NewtonStep implements Step {
  readonly size: number;
  private lower: Float64Array;
  private readonly matrix: Float64Array;
  private readonly change: Float64Array;

  constructor(readonly parameters: number[]) {
    this.size = parameters.length;
    this.matrix = this.lower = new Float64Array(this.size ** 2);
    this.change = new Float64Array(this.size);
  }

  /** A share of |score| on the diagonal bounds the step where Q is nearly straight. More is added until it is concave. */
  private factorise(information: BlockDiagonal, score: Float64Array): void {
    const { size: n, matrix, parameters } = this;
    readBlock(information, parameters, matrix);
    for (let a = 0; a < n; a++) matrix[a * n + a] += 0.05 * Math.abs(score[parameters[a]]) + 1e-10;
    for (let ridge = 1e-11; ridge < 1e9; ridge *= 30) {
      for (let a = 0; a < n; a++) matrix[a * n + a] += ridge * Math.abs(matrix[a * n + a]);
      const lower = cholesky(matrix, n);
      if (lower) return void (this.lower = lower);
    }
    this.lower = matrix.map((_, at) => Number(at % (n + 1) === 0));
  }

  prepare({ score, information }: Expectation, _first: number, step: Float64Array, at: number): void {
    if (information) this.factorise(information, score);
    const { size: n, lower, parameters } = this;
    for (let a = 0; a < n; a++) {
      let rest = score[parameters[a]];
      for (let b = 0; b < a; b++) rest -= lower[a * n + b] * step[at + b];
      step[at + a] = rest / lower[a * n + a];
    }
  }

  move(theta: Float64Array, move: Float64Array, at: number): void {
    const { size: n, lower, parameters, change } = this;
    let longest = LONGEST;
    for (let a = n - 1; a >= 0; a--) {
      let rest = move[at + a];
      for (let b = a + 1; b < n; b++) rest -= lower[b * n + a] * change[b];
      change[a] = rest / lower[a * n + a];
      longest = Math.max(longest, Math.abs(change[a]));
    }
    for (let a = 0; a < n; a++) {
      theta[parameters[a]] += (change[a] * LONGEST) / longest;
      move[at + a] *= LONGEST / longest;
    }
  }
}
