import { boundedExp, LARGEST_EXPONENT } from "../exponentials.js";
import { Ranges } from "./tails.js";

/**
 * The extreme-value error of the complementary log-log link: P(ε > x) = exp(−e^x). Always on the log scale, since
 * this is under 1e-200 from x = 6.2 on.
 * With the hazard d = e^x − e^a = e^x (1 − e^−width) and q = d / (e^d − 1), a range has the value −e^a + log(1 − e^−d)
 * and the derivatives q − e^a in both limits and q e^x / d in x. The lower tail has a = −∞.
 */
export class ExtremeRanges extends Ranges {
  readonly logScale = true;

  below(k: number): void {
    const { limit } = this;
    for (let c = 0; c < k; c++) this.fail(c, limit[c]);
  }

  above(k: number): void {
    const { limit, value, derivative } = this;
    for (let c = 0; c < k; c++) {
      value[c] = -boundedExp(limit[c]);
      derivative[c] = value[c];
    }
  }

  between(k: number): void {
    const { start, limit, width, value, derivative, endDerivative } = this;
    let share = 0;
    let logShare = 0;
    for (let c = 0; c < k; c++) {
      if (c === 0 || width[c] !== width[c - 1]) {
        share = -Math.expm1(-width[c]);
        logShare = Math.log(share);
      }
      const survived = boundedExp(start[c]);
      this.fail(c, limit[c] + logShare);
      endDerivative[c] = derivative[c] / share;
      value[c] -= survived;
      derivative[c] -= survived;
    }
  }

  /** Writes log(1 − e^−d) and q, given log d. */
  private fail(c: number, logHazard: number): void {
    const hazard = boundedExp(logHazard);
    if (hazard < Math.LN2) {
      const failure = -Math.expm1(-hazard);
      this.value[c] = logHazard < -LARGEST_EXPONENT ? logHazard : Math.log(failure);
      this.derivative[c] = (hazard * (1 - failure)) / failure;
    } else {
      const survival = hazard > LARGEST_EXPONENT ? 0 : Math.exp(-hazard);
      this.value[c] = Math.log1p(-survival);
      this.derivative[c] = (hazard * survival) / (1 - survival);
    }
  }
}
