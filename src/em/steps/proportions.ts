import type { Expectation, Step } from "../step.js";

/** The expected count of a cell at its bound. What the log-likelihood loses by stopping there is no more than this. */
const LEAST_COUNT = 1e-12;
/** A move beyond the M-step shrinks the root of a count by at most this factor, since a bound is slow to leave. */
const MOST_SHRINKING = 0.2;
/** A cell with a count below this has nothing left to lose. */
const SETTLING_COUNT = 1e-3;
/** A cell is heading somewhere if the M-step changes it by more than this share. */
const DRIFT = 1e-3;

/** How a distribution is kept in θ. */
export interface Distribution {
  parameters: number[];
  read(theta: Float64Array, probabilities: Float64Array): void;
  /** Takes the square roots of the probabilities, up to a common factor. */
  write(theta: Float64Array, roots: Float64Array): void;
}

/** Logits against the cell whose index is below 0. */
export function logitDistribution(indices: number[]): Distribution {
  const reference = indices.findIndex((index) => index < 0);
  return {
    parameters: indices.filter((index) => index >= 0),
    read(theta, probabilities) {
      let largest = 0;
      for (const index of indices) if (index >= 0 && theta[index] > largest) largest = theta[index];
      let total = 0;
      for (let j = 0; j < indices.length; j++)
        total += probabilities[j] = Math.exp(Math.max((j === reference ? 0 : theta[indices[j]]) - largest, -200));
      for (let j = 0; j < indices.length; j++) probabilities[j] /= total;
    },
    write(theta, roots) {
      for (let j = 0; j < indices.length; j++)
        if (j !== reference) theta[indices[j]] = 2 * Math.log(roots[j] / roots[reference]);
    },
  };
}

/**
 * The M-step p_j = n_j / N of a distribution with expected counts n_j. Its coordinates are 2√(N p_j), in which a
 * probability of 0 is an ordinary point and not one at infinity.
 */
export class ProportionsStep implements Step {
  readonly parameters: number[];
  readonly size: number;
  /** √(N p_j) and √n_j. */
  private readonly now: Float64Array;
  private readonly next: Float64Array;
  private readonly roots: Float64Array;
  private total = 0;

  /** `places` says where each cell's count lies among the factor's statistics. */
  constructor(
    private readonly distribution: Distribution,
    private readonly places: number[],
  ) {
    this.parameters = distribution.parameters;
    this.size = places.length;
    this.now = new Float64Array(this.size);
    this.next = new Float64Array(this.size);
    this.roots = new Float64Array(this.size);
  }

  /** Whether the distribution has so little data that it is best left as it is. */
  private get isIdle(): boolean {
    return this.total < 1000 * LEAST_COUNT;
  }

  prepare({ theta, statistics }: Expectation, first: number, step: Float64Array, at: number): void {
    const { size, places, now, next } = this;
    let total = 0;
    for (let j = 0; j < size; j++) total += statistics[first + places[j]];
    this.total = total;
    this.distribution.read(theta, now);
    for (let j = 0; j < size; j++) {
      now[j] = Math.sqrt(total * now[j]);
      next[j] = Math.sqrt(statistics[first + places[j]]);
      step[at + j] = this.isIdle ? 0 : 2 * (next[j] - now[j]);
    }
  }

  move(theta: Float64Array, move: Float64Array, at: number, settle: boolean): void {
    const { size, now, next, roots } = this;
    if (this.isIdle) return void move.fill(0, at, at + size);
    const floor = Math.sqrt(LEAST_COUNT * Math.min(1, this.total));
    let squares = 0;
    for (let j = 0; j < size; j++) {
      const isFalling = next[j] < now[j] * (1 - DRIFT / 2);
      const isSpent =
        isFalling && (now[j] < 100 * floor || (settle && now[j] ** 2 < SETTLING_COUNT * Math.min(1, this.total)));
      roots[j] = isSpent
        ? floor
        : Math.max(now[j] + move[at + j] / 2, Math.min(next[j], MOST_SHRINKING * now[j]), floor);
      squares += roots[j] * roots[j];
    }
    const scale = Math.sqrt(this.total / squares);
    for (let j = 0; j < size; j++) move[at + j] = 2 * (scale * roots[j] - now[j]);
    this.distribution.write(theta, roots);
  }

  release(theta: Float64Array, share: number): boolean {
    const { size, now, next, roots } = this;
    if (this.isIdle) return false;
    let released = false;
    for (let j = 0; j < size; j++) {
      const growth = (next[j] / now[j]) ** 2 - 1;
      const count = share * Math.min(growth, 0.5, 0.1 * this.total);
      const isHeld = growth > DRIFT && count > 3 * now[j] ** 2;
      roots[j] = isHeld ? Math.sqrt(count) : now[j];
      released ||= isHeld;
    }
    if (released) this.distribution.write(theta, roots);
    return released;
  }
}
