import type { CellGradients } from "../em/cell-gradients.js";
import type { Factor } from "../em/factor.js";
import type { QuadratureRule } from "../numeric/quadrature.js";
import type { Band } from "./forward-backward.js";

/** Beyond this, ρ = tanh θ is 1 to within 1e-13. */
const LARGEST_THETA = 15;

/** ρ = tanh θ, and 1 − ρ². */
function correlationOf(theta: number): [number, number] {
  const bounded = Math.max(-LARGEST_THETA, Math.min(LARGEST_THETA, theta));
  return [Math.tanh(bounded), 1 / Math.cosh(bounded) ** 2];
}

/**
 * A stationary AR(1) with unit variance, as a Markov chain on quadrature nodes z. With ρ = tanh θ[index],
 * P_cd ∝ w_d φ((z_d − ρ z_c) / √(1 − ρ²)) / φ(z_d). There is one profile.
 */
export class Autoregression implements Factor {
  readonly logScale = false;
  readonly width: number;
  readonly value: Float64Array;
  readonly count: Float64Array;
  /** ∂ log P_cd / ∂θ. */
  private readonly derivative: Float64Array;
  /** The moves that are not negligible. */
  readonly band: Band;
  private evaluated = NaN;

  /** Moves whose log-probability is below `cutoff` are taken as impossible. */
  constructor(
    private readonly rule: QuadratureRule,
    private readonly index: number,
    private readonly cutoff: number,
  ) {
    const k = rule.nodes.length;
    this.width = k * k;
    this.value = new Float64Array(k * k);
    this.count = new Float64Array(k * k);
    this.derivative = new Float64Array(k * k);
    this.band = { targets: new Int32Array(2 * k), sources: new Int32Array(2 * k) };
  }

  evaluate(theta: Float64Array): void {
    if (theta[this.index] === this.evaluated) return;
    this.evaluated = theta[this.index];
    const [rho, variance] = correlationOf(this.evaluated);
    const k = this.rule.nodes.length;
    const { targets, sources } = this.band;
    for (let d = 0; d < k; d++) targets[2 * d] = sources[2 * d] = k;
    for (let d = 0; d < k; d++) targets[2 * d + 1] = sources[2 * d + 1] = 0;
    for (let c = 0; c < k; c++) {
      this.fillRow(c, rho, variance);
      for (let d = 0; d < k; d++) {
        if (this.value[c * k + d] === 0) continue;
        targets[2 * c] = Math.min(targets[2 * c], d);
        targets[2 * c + 1] = d + 1;
        sources[2 * d] = Math.min(sources[2 * d], c);
        sources[2 * d + 1] = c + 1;
      }
    }
  }

  private fillRow(c: number, rho: number, variance: number): void {
    const { nodes: z, logWeights } = this.rule;
    const k = z.length;
    const value = this.value.subarray(c * k, (c + 1) * k);
    const derivative = this.derivative.subarray(c * k, (c + 1) * k);
    let largest = -Infinity;
    for (let d = 0; d < k; d++) {
      const innovation = z[d] - rho * z[c];
      value[d] = logWeights[d] + (z[d] * z[d] - (innovation * innovation) / variance) / 2;
      derivative[d] = innovation * (z[c] - (rho * innovation) / variance);
      largest = Math.max(largest, value[d]);
    }
    let total = 0;
    let mean = 0;
    for (let d = 0; d < k; d++) {
      value[d] = value[d] - largest < this.cutoff ? 0 : Math.exp(value[d] - largest);
      total += value[d];
      mean += value[d] * derivative[d];
    }
    for (let d = 0; d < k; d++) {
      value[d] /= total;
      derivative[d] -= mean / total;
    }
  }

  interactions(): number[][] {
    return [[this.index]];
  }

  differentiate(_theta: Float64Array, _profiles: unknown, _r: number, gradients: CellGradients): void {
    const { targets } = this.band;
    const k = this.rule.nodes.length;
    for (let c = 0; c < k; c++) {
      const [from, to] = [c * k + targets[2 * c], c * k + targets[2 * c + 1]];
      const at = gradients.open(from, to);
      gradients.coefficient.set(this.derivative.subarray(from, to), at + from);
      gradients.add(this.index, 1);
    }
  }

  collectScore(_theta: Float64Array, _profiles: unknown, _from: number, _to: number, score: Float64Array): void {
    const { count, derivative } = this;
    const { targets } = this.band;
    const k = this.rule.nodes.length;
    let total = 0;
    for (let c = 0; c < k; c++) {
      for (let cell = c * k + targets[2 * c]; cell < c * k + targets[2 * c + 1]; cell++) {
        total += count[cell] * derivative[cell];
        count[cell] = 0;
      }
    }
    score[this.index] += total;
  }
}

/** ρ = tanh θ[index] and 1 − ρ², as a factor with one cell, whose count is the derivative of the log-likelihood in ρ. */
export class Correlation implements Factor {
  readonly logScale = false;
  readonly width = 1;
  readonly value = new Float64Array(2);
  readonly count = new Float64Array(1);

  constructor(private readonly index: number) {}

  evaluate(theta: Float64Array): void {
    this.value.set(correlationOf(theta[this.index]));
  }

  collectScore(_theta: Float64Array, _profiles: unknown, _from: number, _to: number, score: Float64Array): void {
    score[this.index] += this.count[0] * this.value[1];
    this.count[0] = 0;
  }

  interactions(): number[][] {
    return [[this.index]];
  }
}
