import type { Family } from "../../glm/family.js";
import { predictorScale } from "../../glm/predictor-scale.js";

/** The step of a central difference, as a share of the predictor's scale. Two nested ones are good to seven digits. */
const STEP = 2 ** -12;

/**
 * A family's probabilities or mean f at some predictors η, or else its rate of change Σ_a f_a η̇_a along some η̇, with
 * the derivatives of that. f is smooth and its scale is known, whatever the covariates' terms are like.
 */
export class ResponseDerivatives {
  /** The number of predictors, and of probabilities or means. */
  readonly size: number;
  readonly count: number;
  /** To be filled in: η and η̇. */
  readonly predictors: number[];
  readonly rates: number[];
  /** Results. `level` is f or its rate; the others are count × size: its derivatives in η and in η̇. */
  readonly level: Float64Array;
  readonly inPredictors: Float64Array;
  readonly inRates: Float64Array;
  private readonly moved: number[];

  constructor(private readonly family: Family) {
    this.size = family.locations + family.shapes.length;
    this.count = family.categories || 1;
    [this.predictors, this.rates, this.moved] = [0, 1, 2].map(() => new Array<number>(this.size).fill(0));
    this.level = new Float64Array(this.count);
    this.inPredictors = new Float64Array(this.count * this.size);
    this.inRates = new Float64Array(this.count * this.size);
  }

  /** f at η + along × η̇, with `shift` added to predictor a. */
  private at(trials: number, along: number, a: number, shift: number): number[] {
    const { family, predictors, rates, moved } = this;
    for (let b = 0; b < moved.length; b++) moved[b] = along === 0 ? predictors[b] : predictors[b] + along * rates[b];
    moved[a] += shift;
    return family.probabilities?.(moved) ?? [family.mean(moved, trials)];
  }

  private step(): number {
    return Math.min(1, STEP * predictorScale(this.family, this.predictors));
  }

  measureLevel(trials: number): void {
    const { size, count, family, inPredictors } = this;
    const step = this.step();
    const here = this.at(trials, 0, 0, 0);
    for (let q = 0; q < count; q++) this.level[q] = here[q];
    for (let a = 0; a < size; a++) {
      const h = a < family.locations ? step : STEP;
      const above = this.at(trials, 0, a, h);
      const below = this.at(trials, 0, a, -h);
      for (let q = 0; q < count; q++) inPredictors[q * size + a] = (above[q] - below[q]) / (2 * h);
    }
  }

  measureRate(trials: number): void {
    const { size, count, family, rates, level, inPredictors, inRates } = this;
    const step = this.step();
    let speed = 0;
    for (let a = 0; a < size; a++) speed = Math.max(speed, Math.abs(rates[a]));
    const along = speed > 1e-290 ? step / speed : 1;
    level.fill(0);
    for (let a = 0; a < size; a++) {
      const h = a < family.locations ? step : STEP;
      const aheadAbove = this.at(trials, along, a, h);
      const aheadBelow = this.at(trials, along, a, -h);
      const behindAbove = this.at(trials, -along, a, h);
      const behindBelow = this.at(trials, -along, a, -h);
      for (let q = 0; q < count; q++) {
        const ahead = (aheadAbove[q] - aheadBelow[q]) / (2 * h);
        const behind = (behindAbove[q] - behindBelow[q]) / (2 * h);
        inRates[q * size + a] = (ahead + behind) / 2;
        inPredictors[q * size + a] = (ahead - behind) / (2 * along);
        level[q] += inRates[q * size + a] * rates[a];
      }
    }
  }
}
