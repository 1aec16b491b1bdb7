import type { StateFactor } from "../em/factor.js";
import { atLeast, range } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";

/** A cell whose logit is 0. */
export const REFERENCE = -1;
/** A cell whose probability is 0. */
export const FORBIDDEN = -2;

/** Probabilities stop at about 1e-87, so that their products are never subnormal. */
const LOWEST_LOGIT = -200;
/** The logit that stands for a forbidden cell when logits are passed to a model that allows it. */
const UNLIKELY = -12;

/**
 * Multinomial logits over k states: one distribution, or one for each of several groups.
 * Cell d of group g has probability ∝ exp(θ[i] + x′θ[i + 1 ...]), where i = cells[g × k + d] and x is the profile.
 * Cells with the same i share their parameters.
 */
export class Multinomial implements StateFactor {
  readonly logScale = false;
  readonly width: number;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);

  constructor(
    private readonly k: number,
    private readonly cells: Int32Array,
    private readonly covariates: number,
  ) {
    this.width = cells.length;
  }

  evaluate(theta: Float64Array, profiles: Profiles): void {
    const { k, width } = this;
    this.value = atLeast(this.value, profiles.count * width);
    this.count = atLeast(this.count, profiles.count * width);
    for (let r = 0; r < profiles.count; r++) {
      for (let group = 0; group < width; group += k) this.softmax(theta, profiles, r, group);
    }
  }

  private softmax(theta: Float64Array, profiles: Profiles, r: number, group: number): void {
    const { k, cells, covariates, value } = this;
    const { data } = profiles;
    const x = r * profiles.width;
    const out = r * this.width + group;
    let largest = -Infinity;
    for (let d = 0; d < k; d++) {
      const i = cells[group + d];
      let logit = i === FORBIDDEN ? -Infinity : 0;
      if (i >= 0) {
        logit = theta[i];
        for (let a = 0; a < covariates; a++) logit += data[x + a] * theta[i + 1 + a];
      }
      value[out + d] = logit;
      if (logit > largest) largest = logit;
    }
    let total = 0;
    for (let d = 0; d < k; d++) {
      const odds = cells[group + d] === FORBIDDEN ? 0 : Math.exp(Math.max(value[out + d] - largest, LOWEST_LOGIT));
      value[out + d] = odds;
      total += odds;
    }
    for (let d = 0; d < k; d++) value[out + d] /= total;
  }

  collectScore(_theta: Float64Array, profiles: Profiles, from: number, to: number, score: Float64Array): void {
    const { k, width, cells, covariates, value, count } = this;
    const { data } = profiles;
    for (let r = from; r < to; r++) {
      const x = r * profiles.width;
      for (let group = 0; group < width; group += k) {
        const out = r * width + group;
        let total = 0;
        for (let d = 0; d < k; d++) total += count[out + d];
        for (let d = 0; d < k; d++) {
          const i = cells[group + d];
          const residual = count[out + d] - total * value[out + d];
          count[out + d] = 0;
          if (i < 0) continue;
          score[i] += residual;
          for (let a = 0; a < covariates; a++) score[i + 1 + a] += residual * data[x + a];
        }
      }
    }
  }

  logits(theta: Float64Array): number[][] {
    return Array.from(this.cells, (i) =>
      range(1 + this.covariates).map((a) => {
        if (i >= 0) return theta[i + a];
        return i === FORBIDDEN && a === 0 ? UNLIKELY : 0;
      }),
    );
  }

  setLogits(theta: Float64Array, logits: number[][]): void {
    const { k, cells } = this;
    for (const i of new Set(cells.filter((first) => first >= 0))) {
      const sharing = range(cells.length).filter((cell) => cells[cell] === i);
      for (let a = 0; a <= this.covariates; a++) {
        const contrasts = sharing.map((cell) => {
          const reference = cells.indexOf(REFERENCE, cell - (cell % k));
          return (logits[cell][a] ?? 0) - (logits[reference][a] ?? 0);
        });
        theta[i + a] = contrasts.reduce((total, contrast) => total + contrast) / contrasts.length;
      }
    }
  }
}
