import { BivariateNormal } from "../../../numeric/bivariate-normal.js";
import { LOG_ROOT_TWO_PI } from "../../../numeric/special.js";
import { NormalRange } from "./normal-range.js";
import { logRectangle } from "./rectangle.js";

/**
 * One unit's log-likelihood ℓ for two standardised errors with correlation ρ, less terms that are free of ρ.
 * Each error is a point or lies in an interval. Throughout, r² = 1 − ρ² and s = ∂ℓ/∂ρ.
 */
export class PairKernel {
  logLik = 0;
  score = 0;
  /** ∂s/∂ρ. */
  bend = 0;
  /** The derivatives of s in the four limits, if `crossed`. A point's is in the place of its upper limit. */
  readonly cross = new Float64Array(4);
  private readonly normal: BivariateNormal;
  private readonly range = new NormalRange();
  private readonly r: number;
  private readonly logR: number;

  constructor(
    private readonly rho: number,
    private readonly crossed: boolean,
  ) {
    this.normal = new BivariateNormal(rho);
    this.r = this.normal.residualSd;
    this.logR = Math.log(this.r);
  }

  /** The first error lies from a to b, and the second from c to d. Equal limits are a point. */
  measure(a: number, b: number, c: number, d: number): void {
    const { cross } = this;
    cross[0] = cross[1] = cross[2] = cross[3] = 0;
    if (a === b && c === d) this.points(b, d);
    else if (a === b) this.pointAndInterval(b, c, d, 1, 2);
    else if (c === d) this.pointAndInterval(d, a, b, 3, 0);
    else this.intervals(a, b, c, d);
  }

  /** log φ₂(h, k) = −log 2πr − (u² + k²)/2, with u = (h − ρk)/r. */
  private logDensity(h: number, k: number): number {
    const u = (h - this.rho * k) / this.r;
    return -2 * LOG_ROOT_TWO_PI - this.logR - (u * u + k * k) / 2;
  }

  /** ℓ = log φ₂(h, k), so s = ρ/r² + uv, with u = (h − ρk)/r² and v = (k − ρh)/r². */
  private points(h: number, k: number): void {
    const { rho, cross } = this;
    const square = this.r * this.r;
    const u = (h - rho * k) / square;
    const v = (k - rho * h) / square;
    this.logLik = this.logDensity(h, k);
    this.score = rho / square + u * v;
    this.bend = ((1 + rho * rho) / square + 2 * rho * u * v - u * u - v * v) / square;
    cross[1] = (v - rho * u) / square;
    cross[3] = (u - rho * v) / square;
  }

  /**
   * ℓ = log(Φ(B) − Φ(A)), where a limit c becomes L = (c − ρz)/r given the point z. With g = ∂ℓ/∂L and subscripts for
   * derivatives, s = Σ g L_ρ, and its derivative in any v is Σ g (L_ρv − (L L_ρ + s) L_v).
   */
  private pointAndInterval(z: number, lower: number, upper: number, pointAt: number, intervalAt: number): void {
    const { rho, r, range, cross } = this;
    const cube = r * r * r;
    this.logLik = range.logProbability((lower - rho * z) / r, (upper - rho * z) / r);
    const ofLower = range.lowerDerivative && range.lowerDerivative * (rho * lower - z);
    const ofUpper = range.upperDerivative && range.upperDerivative * (rho * upper - z);
    this.score = (ofLower + ofUpper) / cube;
    this.bend = 0;
    for (let end = 0; end < 2; end++) {
      const g = end === 0 ? range.lowerDerivative : range.upperDerivative;
      if (g === 0) continue;
      const limit = end === 0 ? lower : upper;
      const inRho = (rho * limit - z) / cube;
      const shared = ((limit - rho * z) / r) * inRho + this.score;
      this.bend += g * (limit / cube + (3 * rho * inRho) / (r * r) - shared * inRho);
      cross[intervalAt + end] = g * (rho / cube - shared / r);
      cross[pointAt] += g * ((shared * rho) / r - 1 / cube);
    }
  }

  /** ℓ = log P for the rectangle, so s = Σ ±φ₂/P over its corners, and its derivative in any v is Σ ±φ₂_v/P − s P_v/P. */
  private intervals(a: number, b: number, c: number, d: number): void {
    const { cross } = this;
    this.logLik = logRectangle(this.normal, a, b, c, d);
    this.score = 0;
    this.bend = 0;
    this.addCorner(a, c, 0, 2, 1);
    this.addCorner(a, d, 0, 3, -1);
    this.addCorner(b, c, 1, 2, -1);
    this.addCorner(b, d, 1, 3, 1);
    this.bend -= this.score * this.score;
    if (!this.crossed) return;
    cross[0] += this.score * this.edge(a, c, d);
    cross[1] -= this.score * this.edge(b, c, d);
    cross[2] += this.score * this.edge(c, a, b);
    cross[3] -= this.score * this.edge(d, a, b);
  }

  /** log φ₂ has the derivatives −u in h, −v in k and ρ/r² + uv in ρ, with u and v as in `points`. */
  private addCorner(h: number, k: number, first: number, second: number, sign: number): void {
    if (!Number.isFinite(h + k)) return;
    const { rho, cross } = this;
    const square = this.r * this.r;
    const u = (h - rho * k) / square;
    const v = (k - rho * h) / square;
    const share = sign * Math.exp(this.logDensity(h, k) - this.logLik);
    this.score += share;
    this.bend += share * (rho / square + u * v);
    cross[first] -= share * u;
    cross[second] -= share * v;
  }

  /** |P_h|/P = φ(h) P(lower < other ≤ upper | h) / P. */
  private edge(h: number, lower: number, upper: number): number {
    if (!Number.isFinite(h)) return 0;
    const given = this.range.logProbability((lower - this.rho * h) / this.r, (upper - this.rho * h) / this.r);
    return Math.exp(given - (h * h) / 2 - LOG_ROOT_TWO_PI - this.logLik);
  }
}
