import { clamp } from "../../glm/exponentials.js";
import type { NormalScale } from "../../glm/family.js";
import type { Expectation, Step } from "../step.js";

/** The most that one move changes the log of a standard deviation. */
const LONGEST = 3;

/**
 * The M-step σ² = Σ w (y − μ)² / N of a normal variance, with N = Σ w as its one statistic. The score in log σ is
 * Σ w (y − μ)² / σ² − N, which gives the sum of squares. The coordinate is √(2N) log σ, and a floor is a bound on it.
 */
export class VarianceStep implements Step {
  readonly parameters: number[];
  readonly size = 1;
  private logSd = 0;
  private unit = 0;

  constructor(
    private readonly index: number,
    private readonly place: number,
    private readonly scale: NormalScale,
  ) {
    this.parameters = [index];
  }

  prepare({ theta, score, statistics }: Expectation, first: number, step: Float64Array, at: number): void {
    const { index, scale } = this;
    const total = statistics[first + this.place];
    this.unit = total > 1e-9 ? Math.sqrt(2 * total) : 0;
    this.logSd = scale.logSd(theta[index]);
    const ratio = 1 + score[index] / (total * scale.derivative(theta[index]));
    const wanted = this.logSd + Math.log(Math.max(ratio, 1e-12)) / 2;
    step[at] = this.unit === 0 ? 0 : this.unit * (scale.logSd(scale.shape(wanted)) - this.logSd);
  }

  move(theta: Float64Array, move: Float64Array, at: number): void {
    const { index, scale, unit, logSd } = this;
    if (unit > 0) theta[index] = scale.shape(logSd + clamp(move[at] / unit, LONGEST));
    move[at] = unit * (scale.logSd(theta[index]) - logSd);
  }
}
