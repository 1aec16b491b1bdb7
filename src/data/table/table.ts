import type { Column } from "./column.js";
import { withOtherReadings } from "./dates.js";
import { withLevelOrder, levelOrderOf } from "./level-order.js";
import { isAmbiguous, markAmbiguous } from "./numeric-text.js";
import { withPeriod, periodOf } from "./periods.js";
import { valueLabelsOf, withValueLabels } from "./value-labels.js";

/** Columns of equal length, by name. It has no prototype, so any name is just a column. */
export type Table = Record<string, Column>;

/** What a reader knows about a table beyond its values. */
export interface Source {
  /** By row: the line of the file on which it starts. */
  lines: Int32Array;
  /** For columns whose values do not say it all: a row's cell as written, so that ids 1.1 and 1.10 differ. */
  spellings: Map<Column, (row: number) => string>;
}

const sources = new WeakMap<object, Source>();

export function createTable(columns: Iterable<[string, Column]>, source?: Source): Table {
  const table = Object.create(null) as Table;
  for (const [name, column] of columns) table[name] = column;
  if (source) sources.set(table, source);
  return table;
}

/** Undefined unless a reader made this very object. */
export function sourceOf(table: object): Source | undefined {
  return sources.get(table);
}

/** The given rows of a column, in the given order. */
export function takeRows(column: Column, rows: Int32Array): Column {
  if (!(column instanceof Float64Array)) {
    const words = withOtherReadings(
      Array.from(rows, (row) => column[row]),
      column,
    );
    return withLevelOrder(isAmbiguous(column) ? markAmbiguous(words) : words, levelOrderOf(column));
  }
  const taken = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = column[rows[i]];
  return withLevelOrder(
    withPeriod(withValueLabels(taken, valueLabelsOf(column)), periodOf(column)),
    levelOrderOf(column),
  );
}

export function isMissing(cell: number | string | null): boolean {
  return cell === null || Number.isNaN(cell);
}

/** Whether the cells observed differ within any unit. */
export function changesWithinUnits(column: Column, start: Int32Array): boolean {
  for (let unit = 0; unit + 1 < start.length; unit++) {
    let first: number | string | null = null;
    for (let row = start[unit]; row < start[unit + 1]; row++) {
      if (isMissing(column[row])) continue;
      first ??= column[row];
      if (column[row] !== first) return true;
    }
  }
  return false;
}
