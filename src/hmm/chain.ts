import type { Block } from "../em/blocks.js";
import type { Process } from "../em/contracts.js";
import type { Factor } from "../glm/factor.js";
import { atLeast } from "../numeric/arrays.js";
import { expectInLogs, logChain } from "./log-chain.js";

/** A step less likely than this may have lost a state to underflow, so the unit is done again in logs. */
const SMALLEST_STEP = 1e-120;
const RESCALE = 1e-15;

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
 *   a_t = (a_(t−1) P_t) ∘ f_t / s_t,   b_(t−1) = P_t (f_t ∘ b_t) / s_t,   L = Σ a_T Π s_t,   b_T = 1 / Σ a_T,
 *
 * where s_t is 1 unless a_t has grown small. The posterior at t is a_t ∘ b_t. `forward` and `backward` are positions × k.
 * Units that begin alike share their a_t. Since b is linear, they share the way back too, with their weights summed.
 */
export class Chain<Part extends Factor = Factor> implements Process {
  private readonly k: number;
  /** The emission as probabilities, profiles × k; each profile's are divided by exp(`logFactor`). */
  private density: Float64Array = new Float64Array(0);
  private logFactor: Float64Array = new Float64Array(0);
  private forward: Float64Array = new Float64Array(0);
  private backward: Float64Array = new Float64Array(0);
  /** For each position: 1 / s_t, Σ a_t, and Σ log s_t so far. */
  private running: Float64Array = new Float64Array(0);
  private readonly ahead: Float64Array;

  constructor(
    readonly initial: Part,
    readonly transition: Part,
    private readonly band = fullBand(initial.width),
  ) {
    this.k = initial.width;
    this.ahead = new Float64Array(this.k);
  }

  prepare(block: Block, { value, logScale }: Factor): void {
    const { k } = this;
    const { count } = block.rows;
    this.forward = atLeast(this.forward, block.longest * k);
    this.backward = atLeast(this.backward, block.longest * k);
    this.running = atLeast(this.running, block.longest * 3);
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
    const length = block.start[unit + 1] - block.start[unit];
    if (this.advance(block, unit, 0, emission.logScale) < length) {
      return expectInLogs(logChain(block, unit, emission, this), weight, this.forward);
    }
    const logLik = this.end(length, 1);
    this.retreat(block, unit, length, 0, emission.count, weight);
    return logLik;
  }

  expectAll(block: Block, emission: Factor): number {
    let logLik = 0;
    let open = 0;
    let depth = 0;
    for (let unit = 0; unit < block.nUnits; unit++) {
      const weight = block.weight[unit];
      const length = block.start[unit + 1] - block.start[unit];
      const kept = Math.min(block.common[unit], depth);
      this.retreat(block, open, depth, kept, emission.count, 1);
      open = unit;
      depth = weight > 0 ? this.advance(block, unit, kept, emission.logScale) : kept;
      if (weight === 0) continue;
      if (depth === length) logLik += weight * this.end(length, weight);
      else
        logLik +=
          weight * expectInLogs(logChain(block, unit, emission, this), weight, new Float64Array(length * this.k));
    }
    this.retreat(block, open, depth, 0, emission.count, 1);
    return logLik;
  }

  /** Starts the way back from a unit's last position, and returns its log-likelihood. */
  private end(length: number, weight: number): number {
    const { k, backward, running } = this;
    const share = weight / running[3 * length - 2];
    for (let cell = (length - 1) * k; cell < length * k; cell++) backward[cell] += share;
    return running[3 * length - 1] + Math.log(running[3 * length - 2]);
  }

  /** The forward pass from a position on. Returns how far it came: short of the end if a step cannot be trusted. */
  private advance(block: Block, unit: number, from: number, logScale: boolean): number {
    const { k, density, forward, backward, running } = this;
    const { sources } = this.band;
    const matrix = this.transition.value;
    const rows = block.rows.index;
    const moves = block.transition.index;
    const first = block.start[unit];
    const length = block.start[unit + 1] - first;
    let before = from === 0 ? 1 : running[3 * from - 2];
    let log = from === 0 ? 0 : running[3 * from - 1];
    for (let t = from; t < length; t++) {
      const row = Math.imul(rows[first + t], k);
      const move = Math.imul(moves[first + t], k * k);
      const here = Math.imul(t, k);
      const last = (here - k) | 0;
      let total = 0;
      for (let d = 0; d < k; d++) {
        let reach = 0;
        if (t === 0) reach = this.initial.value[block.initial.index[unit] * k + d];
        else {
          const end = sources[2 * d + 1];
          for (let c = sources[2 * d]; c < end; c++)
            reach += forward[(last + c) | 0] * matrix[(move + Math.imul(c, k) + d) | 0];
        }
        total += forward[here + d] = reach * density[row + d];
        backward[here + d] = 0;
      }
      if (total < SMALLEST_STEP * before) return t;
      if (logScale) log += this.logFactor[rows[first + t]];
      running[3 * t] = 1;
      if (total < RESCALE) {
        for (let d = 0; d < k; d++) forward[here + d] /= total;
        running[3 * t] = 1 / total;
        log += Math.log(total);
        total = 1;
      }
      running[3 * t + 1] = before = total;
      running[3 * t + 2] = log;
    }
    return length;
  }

  /** The backward pass, over the positions from `end` down to `to`. Adds their counts, and leaves their posterior. */
  private retreat(block: Block, unit: number, end: number, to: number, count: Float64Array, weight: number): void {
    const { k, density, forward, backward, running, ahead } = this;
    const { value: matrix, count: moved } = this.transition;
    const { targets } = this.band;
    const first = block.start[unit];
    for (let t = end - 1; t >= to; t--) {
      const row = block.rows.index[first + t] * k;
      const here = t * k;
      const inverse = running[3 * t];
      for (let d = 0; d < k; d++) {
        ahead[d] = density[row + d] * backward[here + d] * inverse;
        count[row + d] += weight * (forward[here + d] *= backward[here + d]);
      }
      if (t === 0) {
        const masses = block.initial.index[unit] * k;
        for (let c = 0; c < k; c++) this.initial.count[masses + c] += weight * forward[c];
        return;
      }
      const moves = block.transition.index[first + t] * k * k;
      for (let c = 0; c < k; c++) {
        const before = forward[here - k + c];
        // A state that cannot be reached may have any b, which must not overflow.
        if (before === 0) continue;
        const share = weight * before;
        const move = moves + c * k;
        const last = targets[2 * c + 1];
        let total = 0;
        for (let d = targets[2 * c]; d < last; d++) {
          const cell = (move + d) | 0;
          const term = matrix[cell] * ahead[d];
          moved[cell] += share * term;
          total += term;
        }
        backward[here - k + c] += total;
      }
    }
  }
}
