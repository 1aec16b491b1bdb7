import { createCells } from "../../glm/cells.js";
import type { Cells, Kernel, Measurement } from "../../glm/family.js";
import { predictorScale } from "../../glm/predictor-scale.js";
import type { ModelAt } from "../../model/compose.js";
import { fillBase } from "../../model/row-model.js";
import { RUN } from "./density.js";
import { normalSupportOf } from "./support.js";

/** A row's responses, and its predictors as `origin + slope × z` in the standard normal effect z. */
export interface EffectRow {
  outcomes: number[];
  origin: number[];
  slope: number[];
}

/** What a rule needs, to give the means of a row's responses: its largest step, and how fast they grow in z. */
export interface Demands {
  step: number;
  tilts: number[];
}

/** The step in a predictor, as a share of its scale, at which the trapezoid rule is good to about nine digits. */
const RESOLUTION = 0.45;

/** Reads a model's rows as functions of its effect, at any value and not only at the model's own nodes. */
export class EffectRows {
  private readonly kernel: Kernel;
  private readonly cells: Cells;
  private readonly base: Float64Array;
  private readonly points: Float64Array;

  constructor(private readonly at: ModelAt) {
    const { measurement, k } = at.model;
    const { predictors, columns } = measurement;
    this.kernel = measurement.kernel();
    this.cells = createCells(1, columns, predictors, RUN);
    this.base = new Float64Array(predictors);
    this.points = new Float64Array(predictors * k);
  }

  /** The row whose data begin at `row`. */
  read(data: Float64Array, row = 0): EffectRow {
    const { model, theta } = this.at;
    const { k, measurement } = model;
    const { base, points } = this;
    const support = normalSupportOf(model);
    const { rule, centre, scale } = support.nodes;
    const unit = support.unitOf(data, row);
    const low = centre[unit] + scale[unit] * rule.nodes[0];
    const span = scale[unit] * (rule.nodes[k - 1] - rule.nodes[0]);
    fillBase(model, theta, data, row, base);
    model.emission.support.fill(theta, data, row, points);
    const found: EffectRow = { outcomes: [], origin: [], slope: [] };
    for (let a = 0; a < measurement.columns; a++) found.outcomes.push(data[row + a]);
    for (let j = 0; j < base.length; j++) {
      found.slope.push(k === 1 ? 0 : (points[j * k + k - 1] - points[j * k]) / span);
      found.origin.push(base[j] + points[j * k] - found.slope[j] * low);
    }
    return found;
  }

  /** Adds the log-probability of the row's responses to a run of a log-density. */
  addLogLik({ outcomes, origin, slope }: EffectRow, first: number, step: number, logs: Float64Array): Float64Array {
    const { cells, kernel } = this;
    for (let a = 0; a < outcomes.length; a++) cells.data[a] = outcomes[a];
    for (let j = 0; j < origin.length; j++)
      for (let c = 0; c < RUN; c++) cells.points[j * RUN + c] = origin[j] + slope[j] * (first + c) * step;
    kernel.measure(cells, 0, 1);
    for (let c = 0; c < RUN; c++) logs[c] += kernel.logScale ? cells.value[c] : Math.log(cells.value[c]);
    return logs;
  }

  demands(row: EffectRow): Demands {
    return demandsOf(this.at.model.measurement, row);
  }
}

export function demandsOf({ families, places }: Measurement, { origin, slope }: Omit<EffectRow, "outcomes">): Demands {
  const demands: Demands = { step: Infinity, tilts: [] };
  families.forEach((family, h) => {
    const { predictor } = places[h];
    const own = origin.slice(predictor);
    const scale = predictorScale(family, own);
    for (let j = predictor; j < predictor + family.locations; j++)
      demands.step = Math.min(demands.step, (RESOLUTION * scale) / Math.abs(slope[j]));
    // Only a count has neither categories nor a latent error, and its mean is the exponential of its predictor.
    if (family.categories === 0 && family.residualVariance(own) === null) demands.tilts.push(slope[predictor]);
  });
  return demands;
}
