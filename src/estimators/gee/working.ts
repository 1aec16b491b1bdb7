import { sum } from "../../numeric/arrays.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { FittedRows } from "./mean.js";
import type { GeeSample } from "./sample.js";

/**
 * The estimating equation of one of R's parameters α (Prentice and Zhao 1991): Σ w Σ_(s<t) c_st (r_s r_t / φ − R_st) = 0,
 * with c = ∂R/∂α.
 */
export interface CorrelationEquation {
  /** The two waves whose correlation it is, unless R has no other parameter. */
  waves?: [number, number];
  /** Writes Σ_s c_st r_s for each of a unit's rows t, and returns its Σ c_st R_st. */
  ofUnit(unit: number, partners: Float64Array): number;
  /** Minus the derivative of the whole in α. */
  slope: number;
}

/** An estimated working correlation R. */
export interface Working {
  equations(): CorrelationEquation[];
  rho?: number;
  /** The correlation of two different waves, by their positions in the sample's `steps`; null if it has no estimate. */
  between(s: number, t: number): number | null;
  /** Multiplies a unit's rows, each of `width` numbers, by a W for which W′W = R⁻¹. */
  whiten(unit: number, rows: Float64Array, width: number): void;
}

/** Estimates R from the residuals. */
export type WorkingEstimator = (fitted: FittedRows) => Working;

/** A correlation matrix with an eigenvalue below this counts as singular. */
export const SINGULAR = 1e-8;

export const independence: Working = { equations: () => [], between: () => 0, whiten: () => undefined };

export function notPositiveDefinite(cause: string, instead: string): PanelmixError {
  return new PanelmixError(
    "correlation-not-positive-definite",
    `The working correlation is not positive definite: ${cause}. Set correlation to ${instead}; robust errors hold under any.`,
  );
}

/** The mean product of residuals over all pairs, by Σ_{s≠t} r_s r_t = (Σr)² − Σr². */
function meanProduct({ start, weights }: GeeSample, residual: Float64Array): number {
  let products = 0;
  let pairs = 0;
  for (let unit = 0; unit < weights.length; unit++) {
    const n = start[unit + 1] - start[unit];
    let total = 0;
    let squares = 0;
    for (let i = start[unit]; i < start[unit + 1]; i++) {
      total += residual[i];
      squares += residual[i] * residual[i];
    }
    products += weights[unit] * (total * total - squares);
    pairs += weights[unit] * n * (n - 1);
  }
  return products / pairs;
}

/** R = (1 − ρ)I + ρ11′, so Wz = (z − c z̄) / √(1 − ρ) with c = 1 − √((1 − ρ) / (1 + (n − 1)ρ)). */
export function exchangeable(sample: GeeSample): WorkingEstimator {
  const { start, longest } = sample;
  return ({ residual, scale }) => {
    const rho = meanProduct(sample, residual) / scale;
    if (Math.min(1 - rho, 1 + (longest - 1) * rho) < SINGULAR) {
      const range = `a unit with ${longest} rows needs it above ${(-1 / (longest - 1)).toPrecision(3)} and below 1`;
      throw notPositiveDefinite(`its estimate is ${rho.toPrecision(3)}, and ${range}`, "independent or ar1");
    }
    const stretch = 1 / Math.sqrt(1 - rho);
    const whiten: Working["whiten"] = (unit, rows, width) => {
      const n = start[unit + 1] - start[unit];
      const share = (1 - Math.sqrt((1 - rho) / (1 + (n - 1) * rho))) / n;
      for (let j = 0; j < width; j++) {
        let total = 0;
        for (let at = j; at < n * width; at += width) total += rows[at];
        for (let at = j; at < n * width; at += width) rows[at] = (rows[at] - share * total) * stretch;
      }
    };
    const pairsOf = (unit: number): number =>
      ((start[unit + 1] - start[unit]) * (start[unit + 1] - start[unit] - 1)) / 2;
    const ofUnit: CorrelationEquation["ofUnit"] = (unit, partners) => {
      const own = residual.subarray(start[unit], start[unit + 1]);
      const total = sum(own);
      own.forEach((value, t) => (partners[t] = total - value));
      return rho * pairsOf(unit);
    };
    const equations = (): CorrelationEquation[] => [
      { ofUnit, slope: sum(sample.weights.map((weight, unit) => weight * pairsOf(unit))) },
    ];
    return { rho, between: () => rho, whiten, equations };
  };
}
