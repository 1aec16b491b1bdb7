import { NormalRanges } from "../../../glm/links/probit.js";

/** log P(a < Z ≤ b) for a standard normal Z, one range at a time. Either limit may be infinite. */
export class NormalRange {
  /** The derivatives of the last log-probability in a and in b. */
  lowerDerivative = 0;
  upperDerivative = 0;
  private readonly ranges = new NormalRanges(true);

  constructor() {
    this.ranges.reserve(1);
  }

  logProbability(a: number, b: number): number {
    const { ranges } = this;
    this.lowerDerivative = 0;
    this.upperDerivative = 0;
    if (!(a < b)) return -Infinity;
    if (a === -Infinity && b === Infinity) return 0;
    ranges.limit[0] = b === Infinity ? a : b;
    if (a === -Infinity) {
      ranges.below(1);
      this.upperDerivative = ranges.derivative[0];
    } else if (b === Infinity) {
      ranges.above(1);
      this.lowerDerivative = ranges.derivative[0];
    } else {
      ranges.start[0] = a;
      ranges.width[0] = b - a;
      ranges.between(1);
      this.upperDerivative = ranges.endDerivative[0];
      this.lowerDerivative = ranges.derivative[0] - ranges.endDerivative[0];
    }
    return ranges.value[0];
  }
}
