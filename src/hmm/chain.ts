import type { Block } from "../em/blocks.js";
import type { Process } from "../em/contracts.js";
import type { Factor } from "../glm/factor.js";
import { atLeast } from "../numeric/arrays.js";
import { expectInLogs, logChain } from "./log-chain.js";

/** A step less likely than this may have lost a state to underflow, so the unit is done again in logs. */
const SMALLEST_STEP = 1e-120;

/** For each state, the first and the end of the states that it can move to, and of those it can be reached from. */
export interface Band {
  targets: Int32Array;
  sources: Int32Array;
}

function fullBand(k: number): Band {
  const ends = Int32Array.from({ length: 2 * k }, (_, at) => (at % 2) * k);
  return { targets: ends, sources: ends };
}

/**
 * A Markov chain of states, by the scaled forward-backward recursion. With f_t the emission and P_t the transitions,
 *
 *   a_t = (a_(t−1) P_t) ∘ f_t / s_t,   b_(t−1) = P_t (f_t ∘ b_t) / s_t,   L = Π s_t,
 *
 * where s_t makes a_t sum to 1. The posterior at t is a_t ∘ b_t. `forward` is positions × k.
 */
export class Chain<Part extends Factor = Factor> implements Process {
  private readonly k: number;
  /** The emission as probabilities, profiles × k; each profile's are divided by exp(`logFactor`). */
  private density: Float64Array = new Float64Array(0);
  private logFactor: Float64Array = new Float64Array(0);
  private forward: Float64Array = new Float64Array(0);
  /** 1 / s_t. */
  private inverseScale: Float64Array = new Float64Array(0);
  private readonly backward: Float64Array;
  private readonly ahead: Float64Array;

  constructor(
    readonly initial: Part,
    readonly transition: Part,
    private readonly band = fullBand(initial.width),
  ) {
    this.k = initial.width;
    this.backward = new Float64Array(this.k);
    this.ahead = new Float64Array(this.k);
  }

  prepare(block: Block, { value, logScale }: Factor): void {
    const { k } = this;
    const { count } = block.rows;
    const density = (this.density = logScale ? atLeast(this.density, count * k) : value);
    if (!logScale) return;
    this.logFactor = atLeast(this.logFactor, count);
    for (let r = 0; r < count; r++) {
      let largest = -Infinity;
      for (let c = 0; c < k; c++) largest = Math.max(largest, value[r * k + c]);
      for (let c = 0; c < k; c++) density[r * k + c] = Math.exp(Math.max(value[r * k + c] - largest, -460));
      this.logFactor[r] = largest;
    }
  }

  posterior(position: number): Float64Array {
    return this.forward.subarray(position * this.k, (position + 1) * this.k);
  }

  expect(block: Block, unit: number, emission: Factor, weight: number): number {
    const first = block.start[unit];
    const length = block.start[unit + 1] - first;
    if (this.inverseScale.length < length) {
      this.forward = new Float64Array(2 * length * this.k);
      this.inverseScale = new Float64Array(2 * length);
    }
    let logLik = this.filter(block, unit, first, length);
    if (logLik === -Infinity) return expectInLogs(logChain(block, unit, emission, this), weight, this.forward);
    this.smooth(block, unit, emission.count, weight);
    if (emission.logScale) {
      for (let t = first; t < first + length; t++) logLik += this.logFactor[block.rows.index[t]];
    }
    return logLik;
  }

  /** The forward pass. Returns Σ log s_t, or -Infinity if a step is too unlikely to be trusted. */
  private filter(block: Block, unit: number, first: number, length: number): number {
    const { k, density, forward, inverseScale } = this;
    const rows = block.rows.index;
    const moves = block.transition.index;
    const matrix = this.transition.value;
    const { sources } = this.band;
    const masses = block.initial.index[unit] * k;
    let logLik = 0;
    let product = 1;
    for (let t = 0; t < length; t++) {
      const row = rows[first + t] * k;
      const move = moves[first + t] * k * k;
      const here = t * k;
      let total = 0;
      for (let d = 0; d < k; d++) {
        let reach = 0;
        const end = sources[2 * d + 1];
        if (t === 0) reach = this.initial.value[masses + d];
        else for (let c = sources[2 * d]; c < end; c++) reach += forward[here - k + c] * matrix[move + c * k + d];
        total += forward[here + d] = reach * density[row + d];
      }
      if (total < SMALLEST_STEP) return -Infinity;
      const inverse = (inverseScale[t] = 1 / total);
      for (let d = 0; d < k; d++) forward[here + d] *= inverse;
      product *= total;
      if (product > 1e-150) continue;
      logLik += Math.log(product);
      product = 1;
    }
    return logLik + Math.log(product);
  }

  /** The backward pass. Turns `forward` into the posterior and adds the expected counts. */
  private smooth(block: Block, unit: number, count: Float64Array, weight: number): void {
    const { k, density, forward, inverseScale, backward, ahead } = this;
    const rows = block.rows.index;
    const moves = block.transition.index;
    const { value: matrix, count: moved } = this.transition;
    const { targets } = this.band;
    const first = block.start[unit];
    for (let c = 0; c < k; c++) backward[c] = 1;
    for (let t = block.start[unit + 1] - first - 1; t >= 0; t--) {
      const row = rows[first + t] * k;
      const here = t * k;
      for (let d = 0; d < k; d++) {
        ahead[d] = density[row + d] * backward[d] * inverseScale[t];
        count[row + d] += weight * (forward[here + d] *= backward[d]);
      }
      if (t === 0) break;
      for (let c = 0; c < k; c++) {
        const move = (moves[first + t] * k + c) * k;
        const share = weight * forward[here - k + c];
        const end = targets[2 * c + 1];
        let total = 0;
        for (let d = targets[2 * c]; d < end; d++) {
          const term = matrix[move + d] * ahead[d];
          moved[move + d] += share * term;
          total += term;
        }
        // A state that cannot be reached may have any b, which must not overflow.
        backward[c] = forward[here - k + c] > 0 ? total : 0;
      }
    }
    const masses = block.initial.index[unit] * k;
    for (let c = 0; c < k; c++) this.initial.count[masses + c] += weight * forward[c];
  }
}
