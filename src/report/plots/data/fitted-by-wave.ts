import { buildFrame } from "../../../data/frame/frame.js";
import type { Frame, ResponseColumn } from "../../../data/frame/types.js";
import type { Panel } from "../../../data/panel/panel.js";
import type { FitOptions } from "../../../fit/options.js";
import type { Fit } from "../../../fit/result.js";
import { links } from "../../../glm/links/links.js";
import { Expectations } from "../../../inference/expectations.js";
import { liveModel } from "../../../inference/fitted-model.js";
import { addOverStates, walker } from "../../../inference/predict/filter.js";
import type { LatentDistribution } from "../../../model/latent-distribution.js";
import { responseOptions, responseRequest } from "../../../model/response-options.js";
import { RowModel } from "../../../model/row-model.js";
import type { BaseFit } from "../../../result/types.js";
import type { Means } from "./means.js";

/**
 * One response's weighted means at each wave where it is observed; `at` is the place in the panel's waves. The values
 * are the observed share of each category, or else the observed mean, and then the same as fitted.
 */
export type FittedByWave = Means[];

class Tally {
  private readonly waves: Means[] = [];

  constructor(
    private readonly frame: Frame,
    private readonly response: ResponseColumn,
  ) {}

  add(unit: number, row: number, fitted: ArrayLike<number>): void {
    const outcome = this.response.values[row];
    if (Number.isNaN(outcome)) return;
    const at = this.frame.panel.wave[row];
    const weight = this.frame.weights?.[unit] ?? 1;
    const wave = (this.waves[at] ??= { at, weight: 0, values: new Array<number>(2 * fitted.length).fill(0) });
    wave.weight += weight;
    if (this.response.levels) wave.values[outcome] += weight;
    else wave.values[0] += weight * outcome;
    for (let a = 0; a < fitted.length; a++) wave.values[fitted.length + a] += weight * fitted[a];
  }

  means(): FittedByWave {
    return this.waves.flatMap((wave) => ({ ...wave, values: wave.values.map((total) => total / wave.weight) }));
  }
}

/** By response. Each row is predicted from its covariates and the unit's earlier responses, never from its own. */
export function fittedByWave(fit: Fit, frame: Frame): FittedByWave[] {
  const live = liveModel(fit, frame);
  const layout = new Expectations(live.model.measurement);
  const reader = new RowModel(live.problem, live.model, live.theta, frame);
  const walk = walker(live, reader);
  const tallies = frame.responses.map((response) => new Tally(frame, response));
  const total = new Float64Array(layout.size);
  for (let unit = 0; unit < frame.units.length; unit++) {
    const visit = (position: number, latent: LatentDistribution, trials: number[]): boolean => {
      addOverStates(total.fill(0), layout, reader, latent, trials);
      const row = reader.source.modelled[position];
      tallies.forEach((tally, j) => tally.add(unit, row, total.subarray(layout.start[j], layout.start[j + 1])));
      return true;
    };
    walk(unit, { isObserved: () => true, filtered: true, visit });
  }
  return tallies.map((tally) => tally.means());
}

/** A model of the mean alone, with one binomial, Poisson or Gaussian response. */
type MarginalFit = BaseFit<string, Pick<FitOptions, "steps" | "weights" | "weightType">>;

export function marginalFrame({ options, design }: MarginalFit, data: Panel): Frame {
  const { formula, steps = "wave", weights, weightType } = options;
  const responses = responseOptions(options).map(responseRequest);
  const weighting = data.columns.has(weights ?? "") ? { weights, weightType } : {};
  const request = { formula, responses, sides: {}, forceIntercept: false, steps, dynamic: false, ...weighting };
  return buildFrame(data, request, design);
}

export function marginalByWave({ coefficients, responses }: MarginalFit, frame: Frame): FittedByWave[] {
  const { family, link = "logit" } = responses[0];
  const { main, start, rows } = frame;
  const [response] = frame.responses;
  const estimates = new Map(coefficients.map(({ term, estimate }) => [term, estimate]));
  const tally = new Tally(frame, response);
  const expected = (row: number): number[] => {
    let predictor = (estimates.get("(Intercept)") ?? 0) + (main.offset?.[row] ?? 0);
    for (const { name, values } of main.columns) predictor += estimates.get(name)! * values[row];
    if (family !== "binomial") return [family === "poisson" ? Math.exp(predictor) : predictor];
    const success = links[link].below(predictor);
    return response.trials ? [success * response.trials[row]] : [1 - success, success];
  };
  for (let unit = 0; unit < frame.units.length; unit++)
    for (const row of rows.subarray(start[unit], start[unit + 1])) tally.add(unit, row, expected(row));
  return [tally.means()];
}
