import type { BlockDiagonal } from "../em/block-diagonal.js";
import type { CellGradients } from "../em/cell-gradients.js";
import type { ClosedForm, StateFactor, VectorFactor } from "../em/factor.js";
import { logitDistribution, ProportionsStep } from "../em/steps/proportions.js";
import { atLeast, range } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";
import type { Heap } from "../numeric/vector/heap.js";
import { addLogitProducts, FORBIDDEN, logitPairs, LOWEST_LOGIT, REFERENCE } from "./logit-cells.js";
import { VectorMultinomial } from "./vector-multinomial.js";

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
      const logit = value[out + d] - largest;
      const odds = logit === 0 ? 1 : cells[group + d] === FORBIDDEN ? 0 : Math.exp(Math.max(logit, LOWEST_LOGIT));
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

  /** The cells of each distribution that can occur. */
  private groups(): number[][] {
    const { k, cells } = this;
    return range(this.width / k).map((group) =>
      range(k)
        .map((d) => group * k + d)
        .filter((cell) => cells[cell] !== FORBIDDEN),
    );
  }

  interactions(): number[][] {
    const { cells, covariates } = this;
    return this.groups().map((group) =>
      group.flatMap((cell) => (cells[cell] < 0 ? [] : range(1 + covariates).map((a) => cells[cell] + a))),
    );
  }

  /** Without covariates or ties, each distribution is its counts' shares. */
  closedForm(): ClosedForm | undefined {
    const { cells, width } = this;
    const free = cells.filter((index) => index >= 0);
    const groups = this.groups().filter((group) => group.length > 1);
    const references = cells.filter((index) => index === REFERENCE).length;
    if (this.covariates > 0 || new Set(free).size < free.length || references > width / this.k) return undefined;
    return {
      steps: groups.map((group) => new ProportionsStep(logitDistribution(group.map((cell) => cells[cell])), group)),
      nStatistics: width,
      tally: (profiles, count, statistics, at) => {
        for (let cell = 0; cell < profiles.count * width; cell++) statistics[at + (cell % width)] += count[cell];
      },
    };
  }

  /** The logit of cell d adds ([cell = d] − p_d) × (1, x) to the gradient of each cell of its distribution. */
  differentiate(_theta: Float64Array, profiles: Profiles, r: number, gradients: CellGradients): void {
    const { k, width, cells, covariates, value } = this;
    for (let own = 0; own < width; own++) {
      if (cells[own] < 0) continue;
      const group = own - (own % k);
      const at = gradients.open(group, group + k);
      for (let cell = group; cell < group + k; cell++)
        gradients.coefficient[at + cell] = Number(cell === own) - value[r * width + own];
      gradients.add(cells[own], 1);
      for (let a = 0; a < covariates; a++) gradients.add(cells[own] + 1 + a, profiles.data[r * profiles.width + a]);
    }
  }

  /** Between the logits of cells d and e it is N p_d ([d = e] − p_e) × (1, x)(1, x)′, with N the distribution's count. */
  addInformation(_theta: Float64Array, profiles: Profiles, information: BlockDiagonal): void {
    const { k, cells, covariates } = this;
    const pairs = logitPairs(cells, k);
    const sums = this.sumProducts(profiles, Int32Array.from(pairs.flat()));
    const size = sums.length / pairs.length;
    pairs.forEach((pair, at) => addLogitProducts(cells, pair, covariates, sums.subarray(at * size), information));
  }

  /** For each pair of cells, the lower triangle of that matrix, summed over the profiles. */
  private sumProducts({ count: rows, data, width: columns }: Profiles, pairs: Int32Array): Float64Array {
    const { k, width, covariates, value, count } = this;
    const size = ((covariates + 1) * (covariates + 2)) / 2;
    const sums = new Float64Array((size * pairs.length) / 2);
    const products = new Float64Array(size).fill(1);
    const expected = new Float64Array(width);
    for (let r = 0; r < rows; r++) {
      for (let a = 0, at = 1; a < covariates; a++) {
        const x = (products[at++] = data[r * columns + a]);
        for (let b = 0; b <= a; b++) products[at++] = x * data[r * columns + b];
      }
      for (let group = 0; group < width; group += k) {
        let total = 0;
        for (let d = group; d < group + k; d++) total += count[r * width + d];
        for (let d = group; d < group + k; d++) expected[d] = total * value[r * width + d];
      }
      for (let pair = 0, at = 0; pair < pairs.length; pair += 2, at += size) {
        const d = pairs[pair];
        const e = pairs[pair + 1];
        const weight = expected[d] * ((d === e ? 1 : 0) - value[r * width + e]);
        for (let cell = 0; cell < size; cell++) sums[(at + cell) | 0] += weight * products[cell];
      }
    }
    return sums;
  }

  /** The derivative of p_d in the logit of e is p_d ([d = e] − p_e). */
  addMeanGradients(
    { count: rows, data, width: columns }: Profiles,
    shares: Float64Array,
    gradients: Float64Array[],
  ): void {
    const { k, width, cells, covariates, value } = this;
    for (let d = 0; d < width; d++) {
      for (let e = d - (d % k), end = e + k; e < end; e++) {
        const gradient = gradients[d].subarray(Math.max(cells[e], 0));
        for (let r = 0; r < rows && cells[e] >= 0; r++) {
          const slope = shares[r] * value[r * width + d] * ((d === e ? 1 : 0) - value[r * width + e]);
          gradient[0] += slope;
          for (let a = 0; a < covariates; a++) gradient[1 + a] += slope * data[r * columns + a];
        }
      }
    }
  }

  /** Without covariates there is one profile, and nothing to gain. */
  vectorised(heap: Heap): VectorFactor | undefined {
    return this.covariates > 0 ? new VectorMultinomial(heap, this.k, this.cells, this.covariates) : undefined;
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
