import type { Block, IndexedProfiles } from "./blocks.js";
import { CellGradients } from "./cell-gradients.js";
import type { Model } from "./contracts.js";
import { differentiate } from "./derivatives.js";
import { type Factor, hasParameters } from "./factor.js";

/** A state or a move with a posterior below this adds nothing that rounding would keep. */
const NEGLIGIBLE = 1e-15;

/** A factor's gradients at one profile after another. A profile that is asked for again costs nothing. */
class GradientReader {
  private readonly gradients = new CellGradients();
  private readonly isConstant: boolean;
  private profile = -1;

  constructor(
    private readonly factor: Factor,
    private readonly theta: Float64Array,
    private readonly profiles: IndexedProfiles,
  ) {
    this.isConstant = !hasParameters(factor);
  }

  at(position: number): CellGradients {
    const r = this.profiles.index[position];
    if (r !== this.profile && !this.isConstant)
      differentiate(this.factor, this.theta, this.profiles, r, this.gradients);
    this.profile = r;
    return this.gradients;
  }
}

/**
 * The second moment E[SS′ | y] of the complete-data score S, for Louis's (1982) identity
 *
 *   observed information = complete information − Σ (E[SS′ | y] − ss′),   s = E[S | y].
 *
 * S adds up the gradients of the cells along a unit's path of states. Given y that path is still a Markov chain, so
 * A_t(c) = E[S up to t | state c at t, y] follows from A_(t−1) by the posterior of the moves, and each gradient meets
 * only the A before it. One sweep thus serves all n parameters. `sums` holds A, k × n; the moment is `half` + `half`′.
 * Under a chain the products of the process's gradients with themselves are left out, since its counts give them.
 */
export class ScoreMoments {
  /** The last unit's s. */
  readonly score: Float64Array;
  private readonly n: number;
  private readonly k: number;
  private sums: Float64Array;
  private earlier: Float64Array;
  private readonly line: Float64Array;
  private readonly used: Int32Array;
  private readonly moves: Float64Array;
  private readonly initial: GradientReader;
  private readonly rows: GradientReader;
  private readonly transition: GradientReader | null;

  constructor(
    private readonly model: Model,
    theta: Float64Array,
    private readonly block: Block,
    private readonly half: Float64Array,
  ) {
    const { k, size: n, emission, process } = model;
    this.n = n;
    this.k = k;
    this.score = new Float64Array(n);
    this.line = new Float64Array(n);
    this.used = new Int32Array(n);
    this.sums = new Float64Array(k * n);
    this.earlier = new Float64Array(k * n);
    this.moves = new Float64Array(process.transition ? k * k : 0);
    this.initial = new GradientReader(process.initial, theta, block.initial);
    this.rows = new GradientReader(emission, theta, block.rows);
    this.transition = process.transition && new GradientReader(process.transition, theta, block.transition);
  }

  /** Adds a unit whose posterior the process holds. */
  add(unit: number, weight: number): void {
    const { n, k, block, score } = this;
    const { process } = this.model;
    const first = block.start[unit];
    const length = block.start[unit + 1] - first;
    this.initial.at(unit).addTo(this.sums.fill(0), n, 1);
    for (let t = 0; t < length; t++) {
      const gradients = this.rows.at(first + t);
      if (!this.transition) gradients.addTo(this.sums, n, 1);
      else {
        if (t > 0) this.move(t, this.transition.at(first + t), weight);
        this.emit(gradients, process.posterior(t), weight);
      }
    }
    const posterior = process.posterior(length - 1);
    score.fill(0);
    for (let c = 0; c < k; c++) {
      if (posterior[c] < NEGLIGIBLE) continue;
      for (let i = 0; i < n; i++) score[i] += posterior[c] * this.sums[c * n + i];
      if (!this.transition) this.addSquare(c, weight * posterior[c]);
    }
  }

  /** With a constant state, S is known given that state. Its entries for other states' parameters are 0. */
  private addSquare(c: number, weight: number): void {
    const { n, sums, half, used, line } = this;
    let count = 0;
    for (let i = 0; i < n; i++) {
      if (sums[c * n + i] === 0) continue;
      line[count] = sums[c * n + i];
      used[count++] = i;
    }
    for (let a = 0; a < count; a++) {
      const scaled = weight * line[a];
      const row = used[a] * n;
      for (let b = 0; b < a; b++) half[row + used[b]] += scaled * line[b];
      half[row + used[a]] += (scaled * line[a]) / 2;
    }
  }

  /** Adds scale × v x′ to the moment, with v a term's vector and x the n numbers from `source[at]` on. */
  private addProduct(
    { first, parameter, weight }: CellGradients,
    term: number,
    scale: number,
    source: Float64Array,
    at: number,
  ): void {
    const { n, half } = this;
    for (let e = first[term]; e < first[term + 1]; e++) {
      const scaled = scale * weight[e];
      const row = parameter[e] * n;
      for (let i = 0; i < n; i++) half[(row + i) | 0] += scaled * source[(at + i) | 0];
    }
  }

  private move(t: number, gradients: CellGradients, unitWeight: number): void {
    const { n, k, moves, sums: earlier, earlier: sums } = this;
    const { from, to, at, first, coefficient, parameter, weight } = gradients;
    const { process } = this.model;
    const posterior = process.posterior(t);
    process.movePosterior!(t, moves);
    this.sums = sums.fill(0);
    this.earlier = earlier;
    for (let c = 0; c < k; c++) {
      for (let d = 0; d < k; d++) {
        if (moves[c * k + d] < NEGLIGIBLE) continue;
        const share = moves[c * k + d] / posterior[d];
        for (let i = 0; i < n; i++) sums[(d * n + i) | 0] += share * earlier[(c * n + i) | 0];
      }
    }
    for (let term = 0; term < gradients.count; term++) {
      const c = Math.floor(from[term] / k);
      let total = 0;
      for (let cell = from[term]; cell < to[term]; cell++) {
        if (moves[cell] < NEGLIGIBLE) continue;
        const d = cell - c * k;
        const part = moves[cell] * coefficient[at[term] + cell];
        const share = part / posterior[d];
        total += part;
        for (let e = first[term]; e < first[term + 1]; e++) sums[d * n + parameter[e]] += share * weight[e];
      }
      if (total !== 0) this.addProduct(gradients, term, unitWeight * total, earlier, c * n);
    }
  }

  /** Half of the row's own gradient is added before the products, which gives its square with them. */
  private emit(gradients: CellGradients, posterior: Float64Array, weight: number): void {
    const { n, sums, line } = this;
    const { from, to, at, coefficient } = gradients;
    gradients.addTo(sums, n, 0.5);
    for (let term = 0; term < gradients.count; term++) {
      if (to[term] === from[term] + 1) {
        const c = from[term];
        if (posterior[c] >= NEGLIGIBLE)
          this.addProduct(gradients, term, weight * posterior[c] * coefficient[at[term] + c], sums, c * n);
        continue;
      }
      for (let i = 0; i < n; i++) line[i] = 0;
      for (let c = from[term]; c < to[term]; c++) {
        if (posterior[c] < NEGLIGIBLE) continue;
        const share = posterior[c] * coefficient[at[term] + c];
        for (let i = 0; i < n; i++) line[i] += share * sums[(c * n + i) | 0];
      }
      this.addProduct(gradients, term, weight, line, 0);
    }
    gradients.addTo(sums, n, 0.5);
  }
}
