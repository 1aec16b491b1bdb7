import type { Block } from "../em/blocks.js";
import type { Process } from "../em/contracts.js";
import { Emission } from "../em/emission.js";
import type { Factor } from "../em/factor.js";
import { atLeast } from "../numeric/arrays.js";
import { LOG_ROOT_TWO_PI } from "../numeric/special.js";
import { correlationOf } from "./autoregression.js";

/** ρ = tanh θ[index], as a factor with one cell, whose count is the derivative of the log-likelihood in that θ. */
class Correlation implements Factor {
  readonly logScale = false;
  readonly width = 1;
  /** ρ, and 1 − ρ². */
  readonly value = new Float64Array(2);
  readonly count = new Float64Array(1);

  constructor(private readonly index: number) {}

  evaluate(theta: Float64Array): void {
    this.value.set(correlationOf(theta[this.index]));
  }

  collectScore(_theta: Float64Array, _profiles: unknown, _from: number, _to: number, score: Float64Array): void {
    score[this.index] += this.count[0];
    this.count[0] = 0;
  }

  interactions(): number[][] {
    return [[this.index]];
  }
}

/** What the filter keeps of each response: m, P, v, b, s, and the derivative of s in its shape predictor. */
const NOTES = 6;

/**
 * Normal responses under a standard AR(1) effect z, integrated exactly by Kalman's filter. The support has the nodes −1
 * and 1, which give each response as a + bz + an error of variance s. With the effect's mean m and variance P so far:
 *
 *   v = y − a − bm,   F = b²P + s,   log L += −½ (log 2πF + v² / F),   m += Pbv / F,   P *= s / F,
 *
 * and a step takes m to ρm and P to ρ²P + 1 − ρ². The score comes from running these steps backwards by the chain rule.
 * Nothing is divided by s, so a response may have as little noise as it likes.
 */
export class KalmanFilter implements Process {
  readonly isMarginal = true;
  readonly transition: Correlation;
  private emission!: Emission;
  /** positions × (responses × `NOTES`, then m and P after them). */
  private notes: Float64Array = new Float64Array(0);
  private scores = new Float64Array(0);

  constructor(
    readonly initial: Factor,
    index: number,
  ) {
    this.transition = new Correlation(index);
  }

  private get stride(): number {
    return NOTES * this.emission.measurement.families.length + 2;
  }

  prepare(block: Block, emission: Factor): void {
    if (!(emission instanceof Emission)) throw new TypeError("Kalman's filter needs normal responses.");
    this.emission = emission;
    this.notes = atLeast(this.notes, block.longest * this.stride);
    this.scores = new Float64Array(4 * emission.measurement.families.length);
  }

  posterior(): Float64Array {
    throw new TypeError("An effect that is integrated exactly has no states.");
  }

  expect(block: Block, unit: number, _emission: Factor, weight: number): number {
    const logLik = this.filter(block, unit);
    if (weight !== 0) this.differentiate(block, unit, weight);
    return logLik;
  }

  private filter(block: Block, unit: number): number {
    const { notes, emission } = this;
    const { families, places } = emission.measurement;
    const { data, width, index } = block.rows;
    const [rho, innovation] = this.transition.value;
    let [m, p, logLik] = [0, 1, 0];
    for (let position = block.start[unit], at = 0; position < block.start[unit + 1]; position++) {
      const r = index[position];
      const { base, points } = emission.predictorsAt(r);
      for (let h = 0; h < families.length; h++, at += NOTES) {
        const { centre, spread, scale } = families[h];
        const { predictor: j, column } = places[h];
        const b = (points[2 * j + 1] - points[2 * j]) / 2;
        const a = base[r * 2 * families.length + j] + (points[2 * j] + points[2 * j + 1]) / 2;
        const v = (notes[at + 2] = (data[r * width + column] - centre) / spread - a - b * m);
        if (Number.isNaN(data[r * width + column])) continue;
        const s = Math.exp(2 * scale!.logSd(points[2 * j + 2]));
        const f = b * b * p + s;
        notes[at] = m;
        notes[at + 1] = p;
        notes[at + 3] = b;
        notes[at + 4] = s;
        notes[at + 5] = 2 * s * scale!.derivative(points[2 * j + 2]);
        logLik -= (Math.log(f * spread * spread) + (v * v) / f) / 2 + LOG_ROOT_TWO_PI;
        m += (p * b * v) / f;
        p *= s / f;
      }
      m = rho * (notes[at++] = m);
      p = rho * rho * (notes[at++] = p) + innovation;
    }
    return logLik;
  }

  /** A name that begins with `on` is the derivative of the log-likelihood in that quantity. */
  private differentiate(block: Block, unit: number, weight: number): void {
    const { notes, emission, scores, stride } = this;
    const [rho, innovation] = this.transition.value;
    const first = block.start[unit];
    let [onM, onP, onRho] = [0, 0, 0];
    for (let t = block.start[unit + 1] - first - 1; t >= 0; t--) {
      const end = (t + 1) * stride;
      onRho += onM * notes[end - 2] + 2 * rho * onP * (notes[end - 1] - 1);
      onM *= rho;
      onP *= rho * rho;
      for (let h = scores.length - 4, at = end - 2 - NOTES; h >= 0; h -= 4, at -= NOTES) {
        const v = notes[at + 2];
        scores[h] = scores[h + 1] = scores[h + 2] = 0;
        if (Number.isNaN(v)) continue;
        const p = notes[at + 1];
        const b = notes[at + 3];
        const s = notes[at + 4];
        const inverse = 1 / (b * b * p + s);
        const onV = (onM * p * b - v) * inverse;
        const onF = ((v * v * inverse - 1) / 2 - (onM * v * b + onP * s) * p * inverse) * inverse;
        const onB = 2 * b * p * onF + onM * v * p * inverse - onV * notes[at];
        scores[h] = (-onV - onB) / 2;
        scores[h + 1] = (onB - onV) / 2;
        scores[h + 2] = (onF + onP * p * inverse) * notes[at + 5];
        onP = b * b * onF + (onM * v * b + onP * s) * inverse;
        onM -= b * onV;
      }
      emission.addPointScores(block.rows.index[first + t], scores, weight);
    }
    this.transition.count[0] += weight * onRho * innovation;
  }
}
