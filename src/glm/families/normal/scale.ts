import { boundedExp, clamp, StateExponentials } from "../../exponentials.js";
import type { NormalScale, ResponseForm, Standardisation } from "../../family.js";

/** Keeps squared standardised residuals finite. */
const LARGEST_LOG_SD = 230;

/** The units of a normal variable with predictors η and s: mean = centre + spread × η, sd² = minSd² + (spread × e^s)². */
export interface NormalUnits extends Standardisation {
  minSd: number;
}

export function meanOf({ centre, spread }: NormalUnits, location: number): number {
  return centre + spread * location;
}

export function sdOf({ spread, minSd }: NormalUnits, shape: number): number {
  const free = spread * boundedExp(shape, LARGEST_LOG_SD);
  return minSd > 0 ? Math.hypot(minSd, free) : free;
}

/** The inverse of `sdOf`; finite also at and under the floor. */
export function shapeOf({ spread, minSd }: NormalUnits, sd: number): number {
  const excess = Math.max(sd - minSd, 0);
  const free = minSd > 0 && excess > 0 ? Math.sqrt(excess * (sd + minSd)) : excess;
  return clamp(Math.log(free / spread), LARGEST_LOG_SD);
}

/** Each state's standard deviation σ in units of the spread: σ² = (minSd / spread)² + e^2s. Arrays have k entries. */
export class StateScales {
  /** 1 / σ. */
  inverses = new Float64Array(0);
  /** log σ. */
  logs = new Float64Array(0);
  /** The derivative of log σ in s, which is e^2s / σ². */
  derivatives = new Float64Array(0);
  private readonly shapes = new StateExponentials(LARGEST_LOG_SD);
  private readonly floor: number;

  constructor({ minSd, spread }: NormalUnits) {
    this.floor = minSd / spread;
  }

  /** Takes k values of s from `points[at]` on. */
  update(points: Float64Array, at: number, k: number): void {
    if (!this.shapes.update(points, at, k)) return;
    if (this.logs.length < k) {
      this.inverses = new Float64Array(k);
      this.logs = new Float64Array(k);
      this.derivatives = new Float64Array(k);
    }
    const { floor, inverses, logs, derivatives } = this;
    const { parts, values } = this.shapes;
    for (let c = 0; c < k; c++) {
      const sd = floor > 0 ? Math.sqrt(floor * floor + values[c] * values[c]) : values[c];
      inverses[c] = 1 / sd;
      logs[c] = floor > 0 ? Math.log(sd) : clamp(parts[c], LARGEST_LOG_SD);
      derivatives[c] = (values[c] / sd) ** 2;
    }
  }
}

export function normalUnits({ minSd = 0 }: ResponseForm, standardisation: Standardisation): NormalUnits {
  return { ...standardisation, minSd };
}

/** At its floor a standard deviation is above it by about half the square of this share. */
const AT_FLOOR = 1e-7;

export function normalScale({ minSd, spread }: NormalUnits): NormalScale {
  const floor = (minSd / spread) ** 2;
  const free = (shape: number): number => boundedExp(2 * shape, 2 * LARGEST_LOG_SD);
  return {
    logSd: (shape) => Math.log(floor + free(shape)) / 2,
    derivative: (shape) => free(shape) / (floor + free(shape)),
    shape: (logSd) => Math.log(Math.max(free(logSd) - floor, AT_FLOOR ** 2 * floor)) / 2,
  };
}
