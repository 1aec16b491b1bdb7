import { LOG_ROOT_TWO_PI, millsRatio, millsTable } from "../../numeric/special.js";
import { LARGEST_EXPONENT, SMALLEST } from "../exponentials.js";
import type { Place, VectorForm } from "../family.js";
import { Ranges, type Tails } from "./tails.js";

const PEAK = 1 / Math.sqrt(2 * Math.PI);

/** A range is narrow when its half-width times 1 + |midpoint| is under this. */
const NARROW = 0.05;

/** e^−x for x ≥ 0, and 0 where that would be under the floor. */
function decay(x: number): number {
  return x > LARGEST_EXPONENT ? 0 : Math.exp(-x);
}

/**
 * A standard normal error. With R the Mills ratio, the tail beyond |x| is φ(x) R(|x|) and its log has the derivative
 * 1 / R(|x|). A small probability is kept as φ times a factor, so that its log and its derivatives never underflow.
 */
export class NormalRanges extends Ranges {
  constructor(readonly logScale: boolean) {
    super();
  }

  below(k: number): void {
    this.tail(k, 1);
  }

  above(k: number): void {
    this.tail(k, -1);
  }

  between(k: number): void {
    const { start, limit, width } = this;
    for (let c = 0; c < k; c++) {
      if (width[c] * (2 + Math.abs(start[c] + limit[c])) < 4 * NARROW) this.narrow(c);
      else if (start[c] < 0 && limit[c] > 0) this.central(c);
      else this.outer(c);
    }
  }

  private tail(k: number, sign: number): void {
    const { limit, value, derivative, logScale } = this;
    for (let c = 0; c < k; c++) {
      const x = sign * limit[c];
      const ratio = millsRatio(Math.abs(x));
      if (x < 0) {
        this.writeSmall(c, x, ratio);
        derivative[c] = sign / ratio;
      } else {
        const density = PEAK * decay(0.5 * x * x);
        const rest = density * ratio;
        value[c] = logScale ? Math.log1p(-rest) : 1 - rest;
        derivative[c] = (sign * density) / (1 - rest);
      }
    }
  }

  /** Writes the value φ(x) × factor. */
  private writeSmall(c: number, x: number, factor: number): void {
    const exponent = 0.5 * x * x;
    if (this.logScale) this.value[c] = Math.log(factor) - exponent - LOG_ROOT_TWO_PI;
    else this.value[c] = Math.max(PEAK * decay(exponent) * factor, SMALLEST);
  }

  /** A range around 0 is 1 less both tails. */
  private central(c: number): void {
    const a = this.start[c];
    const x = this.limit[c];
    const startDensity = PEAK * decay(0.5 * a * a);
    const endDensity = PEAK * decay(0.5 * x * x);
    const rest = startDensity * millsRatio(-a) + endDensity * millsRatio(x);
    this.value[c] = this.logScale ? Math.log1p(-rest) : 1 - rest;
    this.derivative[c] = (endDensity - startDensity) / (1 - rest);
    this.endDerivative[c] = endDensity / (1 - rest);
  }

  /** A range on one side, at distances from n to f, has φ(n) (R(n) − r R(f)), where r = φ(f) / φ(n). */
  private outer(c: number): void {
    const positive = this.start[c] >= 0;
    const near = positive ? this.start[c] : -this.limit[c];
    const far = positive ? this.limit[c] : -this.start[c];
    const fall = decay(0.5 * this.width[c] * (near + far));
    const factor = millsRatio(near) - fall * millsRatio(far);
    this.writeSmall(c, near, factor);
    this.derivative[c] = (positive ? fall - 1 : 1 - fall) / factor;
    this.endDerivative[c] = (positive ? fall : 1) / factor;
  }

  /** A narrow range m ± h has 2h φ(m) Σ_n He_2n(m) h^2n / (2n + 1)!, in Hermite polynomials; p = (mh)² and q = h². */
  private narrow(c: number): void {
    const h = this.width[c] / 2;
    const m = this.start[c] + h;
    const q = h * h;
    const p = m * h * (m * h);
    const second = (p - q) / 6;
    const fourth = (p * (p - 6 * q) + 3 * q * q) / 120;
    const sixth = (p * (p * (p - 15 * q) + 45 * q * q) - 15 * q * q * q) / 5040;
    const factor = 2 * h * (1 + second + fourth + sixth);
    const endDerivative = Math.exp(-m * h - q / 2) / factor;
    this.writeSmall(c, m, factor);
    this.derivative[c] = -endDerivative * Math.expm1(2 * m * h);
    this.endDerivative[c] = endDerivative;
  }
}

/** The vector kernel of a response that cuts this error into categories, if there is one. */
export function thresholdForm(error: Tails, place: Place, categories: number): VectorForm | undefined {
  if (!(error instanceof NormalRanges) || error.logScale) return undefined;
  return { name: "cumulativeProbit", ...place, categories, constants: millsTable() };
}
