import type { StateFactor } from "../em/factor.js";
import { boundedExp } from "../glm/exponentials.js";
import { atLeast, logSumExp, range } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";

const boundedLogistic = (x: number): number => 1 / (1 + boundedExp(-x, 100));

/**
 * A cumulative logit over k ordered states: P(state ≤ c) = F(τ_c − x′γ), with x the profile.
 * From θ[first] on come τ_1, the logs of the k − 2 gaps between cutpoints, and γ.
 * With u = τ_c − x′γ and l = τ_(c−1) − x′γ, state c has probability F(u) F(−l) (1 − exp(l − u)), which never cancels.
 */
export class Cumulative implements StateFactor {
  readonly logScale = false;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);
  /** F(τ_c − x′γ), profiles × width. */
  private below: Float64Array = new Float64Array(0);

  constructor(
    readonly width: number,
    private readonly first: number,
    private readonly covariates: number,
  ) {}

  private gap(theta: Float64Array, c: number): number {
    return Math.exp(Math.max(-100, theta[this.first + c]));
  }

  evaluate(theta: Float64Array, profiles: Profiles): void {
    const { width: k, first, covariates } = this;
    this.value = atLeast(this.value, profiles.count * k);
    this.count = atLeast(this.count, profiles.count * k);
    this.below = atLeast(this.below, profiles.count * k);
    for (let r = 0; r < profiles.count; r++) {
      let upper = theta[first];
      for (let a = 0; a < covariates; a++) upper -= profiles.data[r * profiles.width + a] * theta[first + k - 1 + a];
      let above = 1;
      for (let c = 0; c < k - 1; c++) {
        const gap = c === 0 ? 0 : this.gap(theta, c);
        upper += gap;
        this.below[r * k + c] = boundedLogistic(upper);
        this.value[r * k + c] = boundedLogistic(upper) * above * (c === 0 ? 1 : -Math.expm1(-gap));
        above = boundedLogistic(-upper);
      }
      this.value[r * k + k - 1] = above;
    }
  }

  collectScore(theta: Float64Array, profiles: Profiles, from: number, to: number, score: Float64Array): void {
    const { width: k, first, covariates, count, below } = this;
    for (let r = from; r < to; r++) {
      // Cutpoint c moves with τ_1 and every gap up to its own, so the scores add up from the top.
      let cutScore = 0;
      for (let c = k - 2; c >= 0; c--) {
        const cell = r * k + c;
        cutScore += count[cell] * (1 - below[cell]) - count[cell + 1] * below[cell];
        if (c === 0) break;
        const gap = this.gap(theta, c);
        score[first + c] += gap * (cutScore + count[cell] / Math.expm1(gap));
      }
      score[first] += cutScore;
      for (let a = 0; a < covariates; a++) score[first + k - 1 + a] -= cutScore * profiles.data[r * profiles.width + a];
      count.fill(0, r * k, (r + 1) * k);
    }
  }

  interactions(): number[][] {
    return [range(this.width - 1 + this.covariates).map((a) => this.first + a)];
  }

  logits(theta: Float64Array): number[][] {
    const { width: k, first, covariates } = this;
    this.evaluate(theta, { count: 1, width: covariates, data: new Float64Array(covariates) });
    const slopes = range(covariates).map((a) => theta[first + k - 1 + a]);
    return range(k).map((c) => [Math.log(this.value[c]), ...slopes.map((slope) => (slope * c) / (k - 1))]);
  }

  setLogits(theta: Float64Array, logits: number[][]): void {
    const { width: k, first } = this;
    const masses = logits.map(([intercept]) => intercept);
    const cuts = range(k - 1).map((c) => logSumExp(masses.slice(0, c + 1)) - logSumExp(masses.slice(c + 1)));
    cuts.forEach((cut, c) => (theta[first + c] = c === 0 ? cut : Math.log(Math.max(cut - cuts[c - 1], 1e-40))));
    for (let a = 1; a <= this.covariates; a++) theta[first + k - 2 + a] = (logits[k - 1][a] ?? 0) - (logits[0][a] ?? 0);
  }
}
