import { refuseUntrackedLags } from "../data/frame/dynamics/untracked-lags.js";
import type { Frame } from "../data/frame/types.js";
import { withResponses } from "../data/rebuild/with-responses.js";
import { PanelmixError } from "../numeric/errors.js";
import type { Random } from "../numeric/random.js";
import type { Composed } from "./compose.js";
import type { Problem } from "./problem.js";
import { RowModel } from "./row-model.js";

/** Hears of each drawn row, with its state from 0 or its standard normal effect, while `rows` is turned to it. */
export type DrawListener = (row: number, latent: number, rows: RowModel) => void;

/** Whether any column is computed from a response, so that each wave must be drawn before the next is read. */
export function hasFeedback({ main, sides }: Frame): boolean {
  return [main, ...Object.values(sides)].some((design) => design.columns.some((column) => column.usesResponse));
}

/** Draws the latent value at a position from the one before. A normal effect is drawn exactly, not from its nodes. */
function latentSampler(
  { k, normal, parameters }: Composed,
  theta: Float64Array,
  random: Random,
): (rows: RowModel, position: number, before: number) => number {
  if (normal) {
    const index = parameters.labels.findIndex(({ part, term }) => part === "transition" && term === "rho");
    const rho = index < 0 ? 1 : parameters.report(theta)[index];
    return (_rows, position, before) => {
      if (position === 0) return random.normal();
      return rho === 1 ? before : rho * before + Math.sqrt(1 - rho * rho) * random.normal();
    };
  }
  return (rows, position, before) => {
    if (position === 0) return random.choice(rows.initial(), k);
    const moves = rows.transition(position);
    return moves ? random.choice(moves, k, before * k) : before;
  };
}

/** Each response by panel row, with the modelled rows drawn from the model. */
export function drawValues(
  { problem, model, theta }: { problem: Problem; model: Composed; theta: Float64Array },
  frame: Frame,
  random: Random,
  listen?: DrawListener,
): Float64Array[] {
  refuseUntrackedLags(frame);
  const values = frame.responses.map((response) => response.values.slice());
  const latent = new Float64Array(frame.units.length);
  const drawLatent = latentSampler(model, theta, random);
  const drawAt = (rows: RowModel, unit: number, position: number): void => {
    latent[unit] = drawLatent(rows, position, latent[unit]);
    const row = rows.source.modelled[position];
    if (row < 0) return;
    const trials = rows.read(position).map((count) => count || 0);
    const predictors = model.normal ? rows.predictorsAt(latent[unit]) : rows.predictors(latent[unit]);
    model.measurement.draw(predictors, trials, random).forEach((outcome, j) => {
      if (!Number.isFinite(outcome))
        throw new PanelmixError(
          "impossible-data",
          "The model gives no distribution at some simulated row. Look for lags that explode, or use association independent.",
        );
      if (!Number.isNaN(values[j][row])) values[j][row] = outcome;
    });
    listen?.(row, latent[unit], rows);
  };
  const stride = hasFeedback(frame) ? 1 : Infinity;
  for (let from = 0, longest = 1; from < longest; from += stride) {
    const rows = new RowModel(problem, model, theta, from === 0 ? frame : withResponses(frame, values));
    for (let unit = 0; unit < latent.length; unit++) {
      const length = rows.source.open(unit);
      longest = Math.max(longest, length);
      for (let position = from; position < Math.min(length, from + stride); position++) drawAt(rows, unit, position);
    }
  }
  return values;
}

/**
 * The frame with its modelled responses drawn from the model. Covariates, missing responses and the rows that are
 * only conditioned on stay as they are.
 */
export function drawResponses(
  problem: Problem,
  model: Composed,
  theta: Float64Array,
  frame: Frame,
  random: Random,
): Frame {
  return withResponses(frame, drawValues({ problem, model, theta }, frame, random));
}
