import type { Panel } from "../panel/panel.js";
import type { Column } from "../table/column.js";
import type { Label } from "../table/labels.js";
import { changesWithinUnits, isMissing } from "../table/table.js";

/** A column's value for a unit at a wave for which it has none; null if the data do not tell. */
export type Continuation = (unit: number, wave: number) => Label | null;

function lastKnown(column: Column, { start }: Panel, unit: number): number {
  let row = start[unit + 1] - 1;
  while (row >= start[unit] && isMissing(column[row])) row--;
  return row < start[unit] ? -1 : row;
}

/** Each wave's value, if all units agree on it. */
function valuesByWave(column: Column, { wave, nRows }: Panel): Label[] | null {
  const values: Label[] = [];
  for (let row = 0; row < nRows; row++) {
    if (isMissing(column[row])) continue;
    if ((values[wave[row]] ??= column[row]!) !== column[row]) return null;
  }
  return values;
}

/** How much the column rises from each wave to the next, if that is the same for all units, as with an age. */
function risesByWave(column: Float64Array, { start, wave, ids }: Panel): number[] | null {
  const rises: number[] = [];
  for (let unit = 0; unit < ids.length; unit++) {
    for (let row = start[unit] + 1; row < start[unit + 1]; row++) {
      const rise = column[row] - column[row - 1];
      if (wave[row] !== wave[row - 1] + 1 || Number.isNaN(rise)) continue;
      const rounding = 1e-12 * (Math.abs(column[row]) + Math.abs(column[row - 1]));
      if (Math.abs(rise - (rises[wave[row]] ??= rise)) > rounding) return null;
    }
  }
  return rises;
}

/** Continues a column that never changes within a unit, depends on the wave alone, or rises alike for all units. */
export function continuationOf(column: Column, data: Panel): Continuation {
  if (!changesWithinUnits(column, data.start)) return (unit) => column[lastKnown(column, data, unit)] ?? null;
  const values = valuesByWave(column, data);
  if (values) return (_, wave) => values[wave] ?? null;
  const rises = column instanceof Float64Array && risesByWave(column, data);
  if (!rises) return () => null;
  return (unit, wave) => {
    const row = lastKnown(column, data, unit);
    if (row < 0 || data.wave[row] > wave) return null;
    let value = Number(column[row]);
    for (let at = data.wave[row] + 1; at <= wave; at++) value += rises[at];
    return Number.isNaN(value) ? null : value;
  };
}
