/**
 * The tails of an error ε, for all the states of a row at once. Call `reserve`, fill the limits, then call `below` or
 * `above`. Every array has one entry per state.
 */
export abstract class Tails {
  /** Input: x. */
  limit = new Float64Array(0);
  /** Output: the probability, at least 1e-200, or its log if `logScale`. */
  value = new Float64Array(0);
  /** Output: the derivative of the log-probability in x. It stays exact where the value meets its floor. */
  derivative = new Float64Array(0);
  abstract readonly logScale: boolean;

  reserve(k: number): void {
    if (this.limit.length >= k) return;
    this.limit = new Float64Array(k);
    this.value = new Float64Array(k);
    this.derivative = new Float64Array(k);
  }

  /** P(ε ≤ x). */
  abstract below(k: number): void;
  /** P(ε > x). */
  abstract above(k: number): void;
}

/** The tails of an error, and the ranges between them. */
export abstract class Ranges extends Tails {
  /** Input of `between`: the lower limit a. */
  start = new Float64Array(0);
  /** Input of `between`: x − a, given apart since a narrow range is lost in the rounding of its limits. */
  width = new Float64Array(0);
  /** Output of `between`: the derivative of the log-probability in x alone. */
  endDerivative = new Float64Array(0);

  override reserve(k: number): void {
    if (this.limit.length >= k) return;
    super.reserve(k);
    this.start = new Float64Array(k);
    this.width = new Float64Array(k);
    this.endDerivative = new Float64Array(k);
  }

  /** P(a < ε ≤ x). Here `derivative` is for moving both limits together. */
  abstract between(k: number): void;
}

/** The probabilities of the classes into which increasing limits cut an error. `widths` are the gaps between them. */
export function classProbabilities(ranges: Ranges, limits: number[], widths: number[]): number[] {
  ranges.reserve(1);
  return Array.from({ length: limits.length + 1 }, (_, position) => {
    ranges.limit[0] = limits[Math.min(position, limits.length - 1)];
    if (position === 0) ranges.below(1);
    else if (position === limits.length) ranges.above(1);
    else {
      ranges.start[0] = limits[position - 1];
      ranges.width[0] = widths[position - 1];
      ranges.between(1);
    }
    return ranges.logScale ? Math.exp(ranges.value[0]) : ranges.value[0];
  });
}
