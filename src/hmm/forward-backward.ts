import type { Block } from "../em/blocks.js";
import type { Process } from "../em/contracts.js";
import type { Factor } from "../em/factor.js";
import { LARGEST_EXPONENT } from "../glm/exponentials.js";
import { atLeast } from "../numeric/arrays.js";
import { expectInLogs, logChain, type LogChain, movePosteriors } from "./log-chain.js";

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
 * A Markov chain of states, by the scaled forward-backward recursion. With P_t the transitions and f_t the emission,
 * a position has two stages, a move and an emission:
 *
 *   r_t = a_(t−1) P_t,   a_t = r_t ∘ f_t / s_t,   L = Σ a_T Π s_t,
 *
 * where s_t is 1 unless a_t has grown small. The way back finds each stage's ∂ log L / ∂ itself, whose product with
 * the stage is the posterior. `forward` and `backward` are stages × k.
 * Units that begin alike share their first stages. The way back is linear, so they share that too, with weights summed.
 */
export class Chain<Part extends Factor = Factor> implements Process {
  readonly isPlain = true;
  private readonly k: number;
  /** The emission as probabilities, profiles × k; each profile's are divided by exp(`logFactor`). */
  private density: Float64Array = new Float64Array(0);
  private logFactor: Float64Array = new Float64Array(0);
  private forward: Float64Array = new Float64Array(0);
  private backward: Float64Array = new Float64Array(0);
  /** For each position: 1 / s_t, Σ a_t, and Σ log s_t so far. */
  private running: Float64Array = new Float64Array(0);

  /** Where the last unit that was done by itself has its moves, and its chain if it had to be done in logs. */
  private moveProfiles: Int32Array = new Int32Array(0);
  private firstPosition = 0;
  private inLogs: LogChain | null = null;
  private movesInLogs: Float64Array | null = null;

  constructor(
    readonly initial: Part,
    readonly transition: Part,
    private readonly band = fullBand(initial.width),
  ) {
    this.k = initial.width;
  }

  prepare(block: Block, { value, logScale }: Factor): void {
    const { k } = this;
    const { count } = block.rows;
    this.forward = atLeast(this.forward, 2 * block.longest * k);
    this.backward = atLeast(this.backward, 2 * block.longest * k);
    this.running = atLeast(this.running, block.longest * 3);
    const density = (this.density = logScale ? atLeast(this.density, count * k) : value);
    if (!logScale) return;
    this.logFactor = atLeast(this.logFactor, count);
    for (let r = 0; r < count; r++) {
      let largest = -Infinity;
      for (let c = 0; c < k; c++) largest = Math.max(largest, value[r * k + c]);
      for (let c = 0; c < k; c++)
        density[r * k + c] = Math.exp(Math.max(value[r * k + c] - largest, -LARGEST_EXPONENT));
      this.logFactor[r] = largest;
    }
  }

  posterior(position: number): Float64Array {
    return this.forward.subarray((2 * position + 1) * this.k, (2 * position + 2) * this.k);
  }

  /** Given the state before, a move has probability ∝ P_cd × the backward value of its stage. */
  movePosterior(position: number, out: Float64Array): void {
    const { k, forward, backward } = this;
    if (this.inLogs) {
      this.movesInLogs ??= movePosteriors(this.inLogs);
      return out.set(this.movesInLogs.subarray(position * k * k, (position + 1) * k * k));
    }
    const matrix = this.transition.value;
    const first = this.moveProfiles[this.firstPosition + position] * k * k;
    const here = 2 * position * k;
    for (let c = 0; c < k; c++) {
      const before = forward[here - k + c];
      const scale = before > 0 ? before / backward[here - k + c] : 0;
      for (let d = 0; d < k; d++)
        out[c * k + d] = scale > 0 ? scale * matrix[first + c * k + d] * backward[here + d] : 0;
    }
  }

  expect(block: Block, unit: number, emission: Factor, weight: number): number {
    const stages = 2 * (block.start[unit + 1] - block.start[unit]);
    this.moveProfiles = block.transition.index;
    this.firstPosition = block.start[unit];
    this.inLogs = this.movesInLogs = null;
    if (this.forwardPass(block, unit, 0, emission.logScale) < stages) {
      this.inLogs = logChain(block, unit, emission, this);
      return expectInLogs(this.inLogs, weight, (t) => this.posterior(t));
    }
    const logLik = this.end(stages, 1);
    this.backwardPass(block, unit, stages, 0, emission.count, weight);
    return logLik;
  }

  expectAll(block: Block, emission: Factor): number {
    let logLik = 0;
    let open = 0;
    let depth = 0;
    for (let unit = 0; unit < block.nUnits; unit++) {
      const weight = block.weight[unit];
      const stages = 2 * (block.start[unit + 1] - block.start[unit]);
      const kept = Math.min(block.common[unit], depth);
      this.backwardPass(block, open, depth, kept, emission.count, 1);
      open = unit;
      depth = weight > 0 ? this.forwardPass(block, unit, kept, emission.logScale) : kept;
      if (weight === 0) continue;
      logLik +=
        weight *
        (depth === stages ? this.end(stages, weight) : expectInLogs(logChain(block, unit, emission, this), weight));
    }
    this.backwardPass(block, open, depth, 0, emission.count, 1);
    return logLik;
  }

  /** Starts the way back from a unit's last stage, and returns its log-likelihood. */
  private end(stages: number, weight: number): number {
    const { k, backward, running } = this;
    const last = 3 * ((stages >> 1) - 1);
    const share = weight / running[last + 1];
    for (let cell = (stages - 1) * k; cell < stages * k; cell++) backward[cell] += share;
    return running[last + 2] + Math.log(running[last + 1]);
  }

  /** The forward pass from a stage on. Returns how far it came: short of the end if a step cannot be trusted. */
  private forwardPass(block: Block, unit: number, from: number, logScale: boolean): number {
    const first = block.start[unit];
    const stages = 2 * (block.start[unit + 1] - first);
    for (let stage = from; stage < stages; stage++) {
      const position = first + (stage >> 1);
      if (stage === 0) this.begin(block.initial.index[unit]);
      else if ((stage & 1) === 0) this.move(stage, block.transition.index[position]);
      else if (!this.emit(stage, block.rows.index[position], logScale)) return stage;
    }
    return stages;
  }

  private begin(profile: number): void {
    const { k, forward, backward } = this;
    for (let c = 0; c < k; c++) {
      forward[c] = this.initial.value[profile * k + c];
      backward[c] = 0;
    }
  }

  private move(stage: number, profile: number): void {
    const { k, forward, backward } = this;
    const { sources } = this.band;
    const matrix = this.transition.value;
    const here = stage * k;
    const before = here - k;
    for (let d = 0; d < k; d++) {
      const end = sources[2 * d + 1];
      let c = sources[2 * d];
      let reach = 0;
      for (let cell = (profile * k + c) * k + d; c < end; c++, cell += k) reach += forward[before + c] * matrix[cell];
      forward[here + d] = reach;
      backward[here + d] = 0;
    }
  }

  private emit(stage: number, profile: number, logScale: boolean): boolean {
    const { k, density, forward, backward, running } = this;
    const here = stage * k;
    const at = 3 * (stage >> 1);
    let total = 0;
    for (let d = 0; d < k; d++) {
      total += forward[here + d] = forward[here - k + d] * density[profile * k + d];
      backward[here + d] = 0;
    }
    if (total < SMALLEST_STEP * (at === 0 ? 1 : running[at - 2])) return false;
    running[at] = 1;
    running[at + 1] = total;
    running[at + 2] = (at === 0 ? 0 : running[at - 1]) + (logScale ? this.logFactor[profile] : 0);
    if (total < RESCALE) {
      for (let d = 0; d < k; d++) forward[here + d] /= total;
      running[at] = 1 / total;
      running[at + 1] = 1;
      running[at + 2] += Math.log(total);
    }
    return true;
  }

  /** The backward pass, over the stages from `end` down to `to`. Adds their counts, and leaves their posterior. */
  private backwardPass(block: Block, unit: number, end: number, to: number, count: Float64Array, weight: number): void {
    const { k, density, forward, backward, running } = this;
    const first = block.start[unit];
    for (let stage = end - 1; stage >= to; stage--) {
      const position = first + (stage >> 1);
      const here = stage * k;
      if (stage === 0) {
        const masses = block.initial.index[unit] * k;
        for (let c = 0; c < k; c++) this.initial.count[masses + c] += weight * forward[c] * backward[c];
      } else if ((stage & 1) === 0) this.countTransitions(stage, block.transition.index[position], weight);
      else {
        const row = block.rows.index[position] * k;
        const inverse = running[3 * (stage >> 1)];
        for (let d = 0; d < k; d++) {
          backward[here - k + d] += density[row + d] * backward[here + d] * inverse;
          count[row + d] += weight * (forward[here + d] *= backward[here + d]);
        }
      }
    }
  }

  private countTransitions(stage: number, profile: number, weight: number): void {
    const { k, forward, backward } = this;
    const { value: matrix, count } = this.transition;
    const { targets } = this.band;
    const here = stage * k;
    for (let c = 0; c < k; c++) {
      const before = forward[here - k + c];
      // A state that cannot be reached may have any derivative, which must not overflow.
      if (before === 0) continue;
      const share = weight * before;
      const row = (profile * k + c) * k;
      const end = targets[2 * c + 1];
      let total = 0;
      for (let d = targets[2 * c]; d < end; d++) {
        const term = matrix[row + d] * backward[here + d];
        count[row + d] += share * term;
        total += term;
      }
      backward[here - k + c] += total;
    }
  }
}
