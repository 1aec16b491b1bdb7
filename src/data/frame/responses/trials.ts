import { PanelmixError } from "../../../numeric/errors.js";
import type { Scope } from "../../formula/evaluate.js";
import { numbersInText } from "../../table/numeric-text.js";
import { findColumn } from "../../table/suggest.js";
import type { ResponseRequest } from "../types.js";

/** A response's numbers of trials by panel row; null if it has none. */
export function readTrials(response: string, { kind, trials }: ResponseRequest, scope: Scope): Float64Array | null {
  if (trials === undefined) return null;
  if (kind !== "count")
    throw new PanelmixError(
      "inapplicable-option",
      `trials applies to a count of successes, which ${response} is not. Use the binomial family, or leave it out.`,
    );
  const column = findColumn(scope.columns, trials);
  const values = column instanceof Float64Array ? column : numbersInText(trials, column, scope.place);
  if (values) return values;
  throw new PanelmixError("column-type", `The trials in "${trials}" are text. Name a column of whole numbers.`);
}

/** The successes, missing wherever the trials are. */
export function whereTried(successes: Float64Array, trials: Float64Array): Float64Array {
  return successes.map((value, row) => (Number.isNaN(trials[row]) ? NaN : value));
}

/** Refuses trials that are not counts, or are fewer than the successes, at the rows where those are observed. */
export function checkTrials(
  name: string,
  successes: Float64Array,
  trials: Float64Array,
  rows: Int32Array,
  scope: Scope,
): void {
  const isCount = (row: number): boolean => Number.isInteger(trials[row]) && trials[row] >= 0;
  const row = rows.find((each) => !Number.isNaN(successes[each]) && (!isCount(each) || successes[each] > trials[each]));
  if (row === undefined) return;
  const rule = isCount(row) ? "successes cannot exceed the trials" : "trials are a whole number from 0 up";
  throw new PanelmixError(
    "response-range",
    `${name} is ${successes[row]} out of ${trials[row]} trials at ${scope.place(row)}, but ${rule}. ` +
      "Correct the row, or name another column in trials.",
  );
}

/** Whether the share of successes differs between any of the rows. */
export function proportionsVary(successes: Float64Array, trials: Float64Array, rows: Int32Array): boolean {
  let seen = NaN;
  for (const row of rows) {
    const share = successes[row] / trials[row];
    if (share < seen || share > seen) return true;
    if (!Number.isNaN(share)) seen = share;
  }
  return false;
}
