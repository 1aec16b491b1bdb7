import { describeRow } from "../../data/panel/panel.js";
import { stepForward } from "../../hmm/filter.js";
import type { RowModel } from "../../model/row-model.js";
import { range, sum } from "../../numeric/arrays.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { Expectations } from "../expectations.js";
import type { LiveModel } from "../fitted-model.js";

/** Bayes' rule, with the responses of the row that `rows` is turned to. */
function updated({ model, frame }: LiveModel, rows: RowModel, weights: Float64Array, row: number): Float64Array {
  const emission = rows.emission();
  const logs = weights.map(
    (weight, c) => Math.log(weight) + (model.emission.logScale ? emission[c] : Math.log(emission[c])),
  );
  const largest = Math.max(...logs);
  if (!Number.isFinite(largest)) {
    const message = `The fit gives the responses at ${describeRow(frame.panel, row)} no probability. Check that row for extreme values.`;
    throw new PanelmixError("impossible-data", message);
  }
  const joint = logs.map((value) => Math.exp(value - largest));
  const total = sum(joint);
  return joint.map((value) => value / total);
}

/** Adds the expectations of the row that `rows` is turned to, over states with these weights. */
export function addOverStates(
  total: Float64Array,
  layout: Expectations,
  rows: RowModel,
  weights: Float64Array,
  trials: number[],
): void {
  for (let c = 0; c < weights.length; c++)
    if (weights[c] > 1e-30) layout.add(total, weights[c], rows.predictors(c), trials);
}

export interface Walk {
  /** Whether a panel row's responses are data, rather than missing or stand-ins. */
  isObserved(row: number): boolean;
  /** Whether the weights learn from the responses. */
  filtered: boolean;
  /** Gets each row with the weights of the states before its own responses are seen. Returns whether to go on. */
  visit(position: number, weights: Float64Array, trials: number[]): boolean;
}

/** Walks through a unit's rows. As in a fit, its chain starts at its first observed one; any before it share that start. */
export function walkUnit(live: LiveModel, rows: RowModel, unit: number, { isObserved, filtered, visit }: Walk): void {
  const length = rows.source.open(unit);
  const { modelled } = rows.source;
  const origin = range(length).find((t) => modelled[t] >= 0 && isObserved(modelled[t])) ?? 0;
  let weights: Float64Array = rows.initial(origin).slice(0, live.model.k);
  for (let position = 0; position < length; position++) {
    if (position > origin) weights = stepForward(weights, rows.transition(position));
    const row = modelled[position];
    if (row < 0) continue;
    if (!visit(position, weights, rows.read(position))) return;
    if (filtered && isObserved(row)) weights = updated(live, rows, weights, row);
  }
}
