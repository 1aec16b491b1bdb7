import type { LogLinearDesign } from "./log-linear.js";

/** A cell further than this below the largest, in logs, is 0 rather than subnormal. */
const UNDERFLOW = -690;

/**
 * The table p ∝ exp(Gθ) and its effects η = C log(Mp), with their Jacobian in θ. The derivative of the log of a sum
 * of cells is the mean of G over those cells, so the Jacobian is of order 1 however small the cells are.
 */
export class LogLinearTable {
  /** Unnormalised: the largest is 1. */
  readonly cells: Float64Array;
  readonly effects: Float64Array;
  private readonly pairMasses: Float64Array;
  private readonly sums: Float64Array;
  /** Pair cells × parameters: Σ p G over the cells that fall in each. */
  private readonly moments: Float64Array;

  constructor(private readonly design: LogLinearDesign) {
    this.cells = new Float64Array(design.parameters.starts.length - 1);
    this.effects = new Float64Array(design.size);
    this.pairMasses = new Float64Array(design.pairCells);
    this.sums = new Float64Array(design.firstSum[design.size]);
    this.moments = new Float64Array(design.pairCells * design.size);
  }

  evaluate(theta: Float64Array): void {
    this.fillCells(theta);
    this.contrast(this.pairMasses, this.effects);
  }

  /** Writes the effects of any two-way tables. `differentiate` then needs a new `evaluate`. */
  contrast(pairMasses: Float64Array, effects: Float64Array): void {
    const sums = this.sums;
    const { size, firstSum } = this.design;
    const { starts, items } = this.design.sums;
    for (let s = 0; s < sums.length; s++) {
      let sum = 0;
      for (let at = starts[s], end = starts[s + 1]; at < end; at++) sum += pairMasses[items[at]];
      sums[s] = sum;
    }
    for (let e = 0; e < size; e++) {
      const s = firstSum[e];
      const odds = sums[s] / sums[s + 1];
      effects[e] = Math.log(firstSum[e + 1] === s + 2 ? odds : odds * (sums[s + 2] / sums[s + 3]));
    }
  }

  /** Writes ∂η/∂θ at the last θ evaluated: effects × parameters, row by row. */
  differentiate(jacobian: Float64Array): void {
    const { moments, sums } = this;
    const { size, firstSum } = this.design;
    const { starts, items } = this.design.sums;
    const { starts: columnStarts, items: columns } = this.design.pairParameters;
    this.fillMoments();
    jacobian.fill(0);
    for (let e = 0; e < size; e++) {
      const row = e * size;
      for (let s = firstSum[e]; s < firstSum[e + 1]; s++) {
        const weight = (s & 1 ? -1 : 1) / sums[s];
        for (let at = starts[s], end = starts[s + 1]; at < end; at++) {
          const pairCell = items[at];
          const from = pairCell * size;
          for (let j = columnStarts[pairCell], last = columnStarts[pairCell + 1]; j < last; j++) {
            const column = columns[j];
            jacobian[row + column] += weight * moments[from + column];
          }
        }
      }
    }
  }

  private fillCells(theta: Float64Array): void {
    const { cells, pairMasses } = this;
    const { pairs, pairCellsOf } = this.design;
    const { starts, items } = this.design.parameters;
    let largest = 0;
    for (let cell = 0; cell < cells.length; cell++) {
      let sum = 0;
      for (let at = starts[cell], end = starts[cell + 1]; at < end; at++) sum += theta[items[at]];
      cells[cell] = sum;
      if (sum > largest) largest = sum;
    }
    for (let j = 0; j < pairMasses.length; j++) pairMasses[j] = 0;
    for (let cell = 0; cell < cells.length; cell++) {
      const exponent = cells[cell] - largest;
      const mass = exponent < UNDERFLOW ? 0 : Math.exp(exponent);
      cells[cell] = mass;
      for (let at = cell * pairs, end = at + pairs; at < end; at++) pairMasses[pairCellsOf[at]] += mass;
    }
  }

  private fillMoments(): void {
    const { cells, moments } = this;
    const { size, pairs, pairCellsOf } = this.design;
    const { starts, items } = this.design.parameters;
    moments.fill(0);
    for (let cell = 0; cell < cells.length; cell++) {
      const mass = cells[cell];
      const end = starts[cell + 1];
      for (let pair = 0; pair < pairs; pair++) {
        const row = pairCellsOf[cell * pairs + pair] * size;
        for (let at = starts[cell]; at < end; at++) moments[row + items[at]] += mass;
      }
    }
  }
}
