import type { Factor, StateFactor } from "../em/factor.js";
import { atLeast, folded, sum } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";

/**
 * The stationary distribution of a k × k transition matrix, by the elimination of Grassmann, Taksar and Heyman.
 * It reads only the moves and never subtracts, so it is accurate however rare they are.
 * With `move`, it also carries each number's derivative in the log of that cell, and returns ∂ log π.
 */
function stationaryDistribution(transition: Float64Array, k: number, move = -1): Float64Array {
  const p = transition.slice();
  const dp = new Float64Array(k * k);
  if (move >= 0) dp[move] = p[move];
  for (let n = k - 1; n > 0; n--) {
    let [leaving, dLeaving] = [0, 0];
    for (let j = 0; j < n; j++) {
      leaving += p[n * k + j];
      dLeaving += dp[n * k + j];
    }
    for (let i = 0; i < n; i++) {
      const share = (p[i * k + n] /= leaving);
      const dShare = (dp[i * k + n] = (dp[i * k + n] - share * dLeaving) / leaving);
      for (let j = 0; j < n; j++) {
        dp[i * k + j] += dShare * p[n * k + j] + share * dp[n * k + j];
        p[i * k + j] += share * p[n * k + j];
      }
    }
  }
  const [masses, dMasses] = [new Float64Array(k), new Float64Array(k)];
  masses[0] = 1;
  for (let n = 1; n < k; n++) {
    for (let i = 0; i < n; i++) {
      masses[n] += masses[i] * p[i * k + n];
      dMasses[n] += dMasses[i] * p[i * k + n] + masses[i] * dp[i * k + n];
    }
  }
  const [total, dTotal] = [sum(masses), sum(dMasses)];
  for (let c = 0; c < k; c++) masses[c] = move < 0 ? masses[c] / total : dMasses[c] / masses[c] - dTotal / total;
  return masses;
}

const NO_COVARIATES: Profiles = { count: 1, width: 0, data: new Float64Array(0) };

/** Initial probabilities that are stationary under transitions without covariates. They are the same for all profiles. */
export class Stationary implements StateFactor {
  readonly logScale = false;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);
  /** ∂ log π_c / ∂ log P_move, moves × k. Found on first use. */
  private derivatives: Float64Array | null = null;

  /** `transition` is this factor's own copy of the transition model. */
  constructor(
    readonly width: number,
    private readonly transition: Factor,
  ) {}

  evaluate(theta: Float64Array, { count }: Profiles = NO_COVARIATES): void {
    const { width: k } = this;
    this.transition.evaluate(theta, NO_COVARIATES);
    const masses = stationaryDistribution(this.transition.value, k);
    this.value = new Float64Array(count * k).map((_, cell) => masses[cell % k]);
    this.count = atLeast(this.count, count * k);
    this.derivatives = null;
  }

  private findDerivatives(): Float64Array {
    const { width: k } = this;
    const matrix = this.transition.value;
    const derivatives = new Float64Array(k ** 3);
    for (let move = 0; move < k * k; move++) {
      if (move % (k + 1) === 0 || matrix[move] === 0) continue;
      derivatives.set(stationaryDistribution(matrix, k, move), move * k);
    }
    return derivatives;
  }

  /** By the chain rule, a count of the first state acts as counts of moves, some of them negative. */
  collectScore(theta: Float64Array, _profiles: Profiles, from: number, to: number, score: Float64Array): void {
    const { width: k, transition } = this;
    const count = folded(this.count.subarray(from * k, to * k), k);
    const derivatives = (this.derivatives ??= this.findDerivatives());
    for (let move = 0; move < k * k; move++) {
      for (let c = 0; c < k; c++) transition.count[move] += count[c] * derivatives[move * k + c];
    }
    this.count.fill(0, from * k, to * k);
    transition.collectScore(theta, NO_COVARIATES, 0, 1, score);
  }

  interactions(): number[][] {
    return [this.transition.interactions().flat()];
  }

  logits(theta: Float64Array): number[][] {
    this.evaluate(theta);
    return Array.from(this.value, (mass) => [Math.log(mass)]);
  }

  /** The transitions decide these probabilities. */
  setLogits(): void {}
}
