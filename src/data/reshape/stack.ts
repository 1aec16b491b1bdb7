import { PanelmixError } from "../../numeric/errors.js";
import { mergeOrders } from "../read/ordered/levels.js";
import { typeWords } from "../read/words.js";
import type { Column } from "../table/column.js";
import { levelOrderOf, withLevelOrder } from "../table/level-order.js";
import { isAmbiguous, markAmbiguous } from "../table/numeric-text.js";
import { type Period, periodOf, withPeriod } from "../table/periods.js";
import type { Source } from "../table/table.js";
import { type ValueLabels, valueLabelsOf, withValueLabels } from "../table/value-labels.js";

/** By row of the long table: its row in the wide one, and its wave's position. */
export interface LongRows {
  unit: Int32Array;
  wave: Int32Array;
}

/** A stub's column at each wave, where it has one. */
export type Series = (Column | undefined)[];

/** A code that is reworded keeps its first label. One that takes another code's label has changed its meaning. */
function mergedLabels(stub: string, series: Series): ValueLabels {
  const merged = new Map<number, string>();
  for (const labels of new Set(series.map((column) => column && valueLabelsOf(column)))) {
    const earlier = new Map([...merged].map(([code, label]) => [label.toLowerCase(), code]));
    for (const [code, label] of labels ?? []) {
      const was = earlier.get(label.toLowerCase());
      if (was !== undefined && was !== code && labels!.get(was)?.toLowerCase() !== label.toLowerCase()) {
        const message = `"${label}" is code ${was} of ${stub} at one wave and code ${code} at another. Recode the waves alike.`;
        throw new PanelmixError("ambiguous-wide", message);
      }
      if (!merged.has(code)) merged.set(code, label);
    }
  }
  return merged;
}

/** Undefined unless a wave stored an order. */
function mergedOrder(stub: string, series: Series, words: Column): string[] | undefined {
  const orders = series.map((column) => column && levelOrderOf(column)).filter((order) => order !== undefined);
  if (orders.length === 0) return undefined;
  const merged = mergeOrders(words, orders);
  if (merged) return merged;
  throw new PanelmixError(
    "ambiguous-wide",
    `The waves of ${stub} do not give its categories one order. ` +
      "Give every wave the same ordered levels, or leave it out of the stubs.",
  );
}

function sharedPeriod(stub: string, series: Series): Period | undefined {
  const periods = new Set(series.flatMap((column) => (column && periodOf(column)) ?? []));
  if (periods.size < 2) return [...periods][0];
  const message = `The waves of ${stub} count different periods, such as months and quarters. Convert them to one.`;
  throw new PanelmixError("ambiguous-wide", message);
}

/** Numbers become text, as they were written. */
function stackText(stub: string, series: Series, { unit, wave }: LongRows, source?: Source): Column {
  const words = Array.from(unit, (from, row) => {
    const column = series[wave[row]];
    const cell = column?.[from] ?? null;
    if (typeof cell !== "number") return cell;
    return Number.isNaN(cell) ? null : (source?.spellings.get(column!)?.(from) ?? String(cell));
  });
  if (series.some((column) => column && isAmbiguous(column))) return markAmbiguous(words);
  const order = mergedOrder(stub, series, words);
  if (order) return withLevelOrder(words, order);
  // The reader saw each wave alone, so one may have Yes where another has yes.
  return source ? typeWords(words) : words;
}

/** One stub's columns as a column of the long table. It is text if any of them is. */
export function stack(stub: string, series: Series, rows: LongRows, source?: Source): Column {
  if (series.some(Array.isArray)) return stackText(stub, series, rows, source);
  const { unit, wave } = rows;
  const values = new Float64Array(unit.length);
  for (let row = 0; row < values.length; row++) values[row] = (series[wave[row]]?.[unit[row]] ?? NaN) as number;
  return withPeriod(withValueLabels(values, mergedLabels(stub, series)), sharedPeriod(stub, series));
}
