import { gaussLegendre } from "./quadrature.js";
import { normalCdf } from "./special.js";

const [COARSE, MEDIUM, FINE] = [6, 12, 20].map(gaussLegendre);
/** From this |ρ| on, the density is integrated from ρ = ±1 and not from 0. */
const STRONG = 0.925;
/** A normal tail beyond this underflows. */
const FAR = 38.5;

/**
 * Two standard normal variables with correlation ρ. The derivative of their distribution function in ρ is their density,
 * which is integrated as Drezner and Wesolowsky (1990) and Genz (2004) describe.
 */
export class BivariateNormal {
  /** sin θ at each node, or x near ρ = ±1. */
  private readonly nodes: Float64Array;
  private readonly weights: Float64Array;
  /** √(1 − ρ²), the standard deviation of one variable given the other. */
  readonly residualSd: number;

  constructor(readonly rho: number) {
    const size = Math.abs(rho);
    const rule = size < 0.3 ? COARSE : size < 0.75 ? MEDIUM : FINE;
    this.residualSd = Math.sqrt((1 - rho) * (1 + rho));
    const end = size < STRONG ? Math.asin(rho) : this.residualSd;
    this.nodes = rule.nodes.map((node) => (size < STRONG ? Math.sin(end * node) : end * node));
    this.weights = rule.weights.map((weight) => (weight * end) / (2 * Math.PI));
  }

  /** P(X ≤ h, Y ≤ k). */
  cdf(h: number, k: number): number {
    const { rho } = this;
    const least = Math.min(h, k);
    if (least < -FAR) return 0;
    if (Math.max(h, k) > FAR) return normalCdf(least);
    if (Math.abs(rho) < STRONG) return Math.max(0, normalCdf(h) * normalCdf(k) + this.fromIndependence(h, k));
    if (rho > 0) return Math.max(0, normalCdf(least) - this.toIdentity(h, k));
    return Math.max(0, Math.max(0, normalCdf(least) - normalCdf(-Math.max(h, k))) + this.toIdentity(h, -k));
  }

  /** ∫ exp(−(h² + k² − 2hk sin θ) / 2cos²θ) dθ / 2π, from 0 to arcsin ρ. */
  private fromIndependence(h: number, k: number): number {
    const { nodes, weights } = this;
    const half = (h * h + k * k) / 2;
    let total = 0;
    for (let i = 0; i < nodes.length; i++) {
      const sine = nodes[i];
      total += weights[i] * Math.exp((sine * h * k - half) / (1 - sine * sine));
    }
    return total;
  }

  /**
   * ∫ exp(−b² / 2x² − hk / (1 + r)) / r dx / 2π, from 0 to a = √(1 − ρ²), with b = |h − k| and r = √(1 − x²).
   * The integrand is exp(−(b² / x² + hk) / 2) (1 + cx² + cdx⁴ + …). Those terms, which hold its steep rise, have a
   * closed form, and the rule takes the rest.
   */
  private toIdentity(h: number, k: number): number {
    const { nodes, weights, residualSd: a } = this;
    const hk = h * k;
    const b = Math.abs(h - k);
    if (a === 0 || b > FAR * a) return 0;
    const c = (4 - hk) / 8;
    const d = (12 - hk) / 16;
    const shared = (c * (1 - (d * b * b) / 5)) / 3;
    const edge = a * Math.exp(-((b / a) ** 2 + hk) / 2) * (1 - shared * (b * b - a * a) + (c * d * a ** 4) / 5);
    const tail = Math.exp(-hk / 2) * normalCdf(-b / a) * Math.sqrt(2 * Math.PI) * b * (1 - shared * b * b);
    let total = (edge - tail) / (2 * Math.PI);
    for (let i = 0; i < nodes.length; i++) {
      const square = nodes[i] * nodes[i];
      const r = Math.sqrt(1 - square);
      const rest = Math.exp((-hk * (1 - r)) / (2 * (1 + r))) / r - (1 + c * square * (1 + d * square));
      total += weights[i] * Math.exp(-((b * b) / square + hk) / 2) * rest;
    }
    return total;
  }
}
