/** The least value that a kernel on the probability scale gives. */
export const SMALLEST = 1e-200;

/** The largest exponent in use: e^−460 is just above `SMALLEST`. */
export const LARGEST_EXPONENT = 460;

export function clamp(x: number, limit: number): number {
  if (x > limit) return limit;
  return x < -limit ? -limit : x;
}

/** e^x with x held within ±limit, so that it neither overflows nor turns subnormal. */
export function boundedExp(x: number, limit: number = LARGEST_EXPONENT): number {
  return Math.exp(clamp(x, limit));
}

/**
 * The states' share of exp(row + state) = exp(row) × exp(state), which spares a kernel an `exp` per cell.
 * The product serves while each part is within half of `limit`. Beyond that the parts may cancel, so they are added
 * first and only their sum is held within ±limit.
 */
export class StateExponentials {
  /** The parts x last given, then their negatives: 2 × count. */
  parts = new Float64Array(0);
  /** The exponential of each of `parts`. */
  values = new Float64Array(0);
  private count = 0;
  private moderate = true;

  constructor(private readonly limit: number = LARGEST_EXPONENT) {}

  /** Takes `count` parts from `source[at]` on. Returns false, having done no work, if they are the last ones again. */
  update(source: Float64Array, at: number, count: number): boolean {
    if (this.holds(source, at, count)) return false;
    if (this.parts.length < 2 * count) {
      this.parts = new Float64Array(2 * count);
      this.values = new Float64Array(2 * count);
    }
    const { parts, values, limit } = this;
    this.count = count;
    this.moderate = true;
    for (let i = 0; i < count; i++) {
      const part = source[at + i];
      parts[i] = part;
      parts[count + i] = -part;
      values[i] = boundedExp(part, limit);
      values[count + i] = 1 / values[i];
      if (Math.abs(part) > limit / 2) this.moderate = false;
    }
    return true;
  }

  /** Whether exp(row) × `values` is exact for every state. If not, use `exact`. */
  separates(row: number): boolean {
    return this.moderate && Math.abs(row) <= this.limit / 2;
  }

  exact(row: number, index: number): number {
    return boundedExp(row + this.parts[index], this.limit);
  }

  private holds(source: Float64Array, at: number, count: number): boolean {
    if (count !== this.count) return false;
    const parts = this.parts;
    for (let i = 0; i < count; i++) if (parts[i] !== source[at + i]) return false;
    return true;
  }
}
