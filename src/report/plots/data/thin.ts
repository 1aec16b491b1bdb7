import type { Panel } from "../../../data/panel/panel.js";
import { takeRows } from "../../../data/table/table.js";
import { range } from "../../../numeric/arrays.js";

const GOLDEN_FRACTION = (Math.sqrt(5) - 1) / 2;

/** One index from each of `wanted` equal stretches. Its place in the stretch varies, so a cycle in the data is not followed. */
export function spreadOver(count: number, wanted: number): number[] {
  if (count <= wanted) return range(count);
  const edge = (i: number): number => Math.floor((i * count) / wanted);
  return range(wanted).map((i) => edge(i) + Math.floor(((i * GOLDEN_FRACTION) % 1) * (edge(i + 1) - edge(i))));
}

/** Whole units, spread evenly over the ids, with about `mostRows` rows in all. A smaller panel is returned itself. */
export function thinPanel(data: Panel, mostRows: number): Panel {
  const units = spreadOver(data.ids.length, Math.ceil((data.ids.length * mostRows) / data.nRows));
  if (units.length === data.ids.length) return data;
  const start = new Int32Array(units.length + 1);
  units.forEach((unit, i) => (start[i + 1] = start[i] + data.start[unit + 1] - data.start[unit]));
  const rows = new Int32Array(start[units.length]);
  units.forEach((unit, i) => {
    for (let at = start[i]; at < start[i + 1]; at++) rows[at] = data.start[unit] + at - start[i];
  });
  const { wave, lines } = data;
  return {
    ...data,
    ids: units.map((unit) => data.ids[unit]),
    nRows: rows.length,
    start,
    wave: rows.map((row) => wave[row]),
    columns: new Map([...data.columns].map(([name, column]) => [name, takeRows(column, rows)])),
    lines: lines && rows.map((row) => lines[row]),
  };
}
