import type { Frame } from "../data/frame-types.js";
import { withResponses } from "../data/with-responses.js";
import type { Composed } from "./compose.js";
import type { Problem } from "./problem.js";
import { PanelmixError } from "../numeric/errors.js";
import type { Random } from "../numeric/random.js";
import { RowModel } from "./row-model.js";

/** Whether any column is computed from a response, so that each wave must be drawn before the next is read. */
export function hasFeedback({ main, sides }: Frame): boolean {
  return [main, ...Object.values(sides)].some((design) => design.columns.some((column) => column.usesResponse));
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
  const { k, measurement } = model;
  const values = frame.responses.map((response) => response.values.slice());
  const states = new Int32Array(frame.units.length);
  const drawAt = (rows: RowModel, unit: number, position: number): void => {
    const moves = position > 0 ? rows.transition(position) : null;
    if (position === 0) states[unit] = random.choice(rows.initial(), k);
    else if (moves) states[unit] = random.choice(moves, k, states[unit] * k);
    const row = rows.source.modelled[position];
    if (row < 0) return;
    const trials = frame.responses.map((response) => response.trials?.[row] || 0);
    measurement.draw(rows.channels(position, states[unit]), trials, random).forEach((outcome, j) => {
      if (Number.isNaN(outcome))
        throw new PanelmixError(
          "impossible-data",
          "The odds ratios match no distribution at some simulated row. Use association independent.",
        );
      if (!Number.isNaN(values[j][row])) values[j][row] = outcome;
    });
  };
  const stride = hasFeedback(frame) ? 1 : Infinity;
  for (let from = 0, longest = 1; from < longest; from += stride) {
    const rows = new RowModel(problem, model, theta, from === 0 ? frame : withResponses(frame, values));
    for (let unit = 0; unit < states.length; unit++) {
      const length = rows.source.open(unit);
      longest = Math.max(longest, length);
      for (let position = from; position < Math.min(length, from + stride); position++) drawAt(rows, unit, position);
    }
  }
  return withResponses(frame, values);
}
