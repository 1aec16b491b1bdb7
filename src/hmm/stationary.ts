import type { Factor, StateFactor } from "../em/factor.js";
import { sum } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";

/** The step in a log transition probability by which the stationary distribution is differentiated. */
const STEP = 1e-5;

/**
 * The stationary distribution of a k × k transition matrix, by the elimination of Grassmann, Taksar and Heyman.
 * It reads only the moves and never subtracts, so it is accurate however rare they are.
 */
function stationaryDistribution(transition: Float64Array, k: number): Float64Array {
  const p = transition.slice();
  for (let n = k - 1; n > 0; n--) {
    const leaving = sum(p.subarray(n * k, n * k + n));
    for (let i = 0; i < n; i++) {
      p[i * k + n] /= leaving;
      for (let j = 0; j < n; j++) p[i * k + j] += p[i * k + n] * p[n * k + j];
    }
  }
  const distribution = new Float64Array(k);
  distribution[0] = 1;
  for (let n = 1; n < k; n++) {
    for (let i = 0; i < n; i++) distribution[n] += distribution[i] * p[i * k + n];
  }
  const total = sum(distribution);
  return distribution.map((mass) => mass / total);
}

const NO_COVARIATES: Profiles = { count: 1, width: 0, data: new Float64Array(0) };

/** Initial probabilities that are stationary under transitions without covariates. There is one profile. */
export class Stationary implements StateFactor {
  readonly logScale = false;
  value: Float64Array;
  readonly count: Float64Array;
  /** ∂ log π_c / ∂ log P_move, moves × k. Found on first use. */
  private derivatives: Float64Array | null = null;

  /** `transition` is this factor's own copy of the transition model. */
  constructor(
    readonly width: number,
    private readonly transition: Factor,
  ) {
    this.value = new Float64Array(width);
    this.count = new Float64Array(width);
  }

  evaluate(theta: Float64Array): void {
    this.transition.evaluate(theta, NO_COVARIATES);
    this.value = stationaryDistribution(this.transition.value, this.width);
    this.derivatives = null;
  }

  private differentiate(): Float64Array {
    const { width: k } = this;
    const matrix = this.transition.value;
    const derivatives = new Float64Array(k ** 3);
    for (let move = 0; move < k * k; move++) {
      if (move % (k + 1) === 0 || matrix[move] === 0) continue;
      const above = stationaryDistribution(matrix.with(move, matrix[move] * Math.exp(STEP)), k);
      const below = stationaryDistribution(matrix.with(move, matrix[move] * Math.exp(-STEP)), k);
      for (let c = 0; c < k; c++) derivatives[move * k + c] = Math.log(above[c] / below[c]) / (2 * STEP);
    }
    return derivatives;
  }

  /** By the chain rule, a count of the first state acts as counts of moves, some of them negative. */
  collectScore(theta: Float64Array, _profiles: Profiles, _from: number, _to: number, score: Float64Array): void {
    const { width: k, count, transition } = this;
    const derivatives = (this.derivatives ??= this.differentiate());
    for (let move = 0; move < k * k; move++) {
      for (let c = 0; c < k; c++) transition.count[move] += count[c] * derivatives[move * k + c];
    }
    count.fill(0);
    transition.collectScore(theta, NO_COVARIATES, 0, 1, score);
  }

  logits(theta: Float64Array): number[][] {
    this.evaluate(theta);
    return Array.from(this.value, (mass) => [Math.log(mass)]);
  }

  /** The transitions decide these probabilities. */
  setLogits(): void {}
}
