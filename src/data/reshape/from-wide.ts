import { PanelmixError } from "../../numeric/errors.js";
import type { Column } from "../table/column.js";
import { type TableInput, toColumns } from "../table/input.js";
import { findColumn } from "../table/suggest.js";
import { createTable, sourceOf, type Table, takeRows } from "../table/table.js";
import { type WideLayout, wideLayout } from "./names.js";
import { type LongRows, type Series, stack } from "./stack.js";

/** How a table with one row per unit is laid out. */
export interface WideOptions {
  /** The column that names the unit. */
  id: string;
  /** The name for the new column of waves. */
  time: string;
  /** The variables that change, as `["y", "x"]` for `y1987`, `x1987` and so on. By default the names decide. */
  stubs?: string[];
}

const MOST_CELLS = 250_000_000;

function checkOptions(options: WideOptions): void {
  const fault = (message: string): PanelmixError => new PanelmixError("bad-option", message);
  for (const key of ["id", "time"] as const)
    if (typeof options?.[key] !== "string" || !options[key]) throw fault(`The option ${key} must name a column.`);
  const { stubs = ["y"] } = options;
  if (!Array.isArray(stubs) || stubs.length === 0 || !stubs.every((stub) => typeof stub === "string" && stub))
    throw fault('The option stubs must be a list of names, such as ["y", "x"].');
  const unknown = Object.keys(options).find((key) => !["id", "time", "stubs"].includes(key));
  if (unknown) throw fault(`fromWide() has no option "${unknown}". Its options are id, time and stubs.`);
}

function refuseClashes(layout: WideLayout, kept: string[], time: string): void {
  const taken = new Set([...kept, time]);
  for (const [stub, columns] of layout) {
    if (!taken.has(stub)) continue;
    throw new PanelmixError(
      "wide-name-taken",
      `Columns such as "${[...columns.values()][0]}" would become "${stub}", but another column has that name. ` +
        "Rename one, or leave it out of the stubs.",
    );
  }
}

function refuseLarge(nUnits: number, nWaves: number, nColumns: number): void {
  if (nUnits * nWaves * nColumns <= MOST_CELLS) return;
  throw new PanelmixError(
    "too-large",
    `${nUnits} units at ${nWaves} waves with ${nColumns} columns make more than ${MOST_CELLS} cells. ` +
      "Remove the columns that the model does not need.",
  );
}

/**
 * A unit has no row at a wave where all its series are missing, as in a long file. A unit or wave with no values at
 * all keeps its rows, so that the unit is counted as dropped and `lag()` does not step over the wave.
 */
function longRows(allSeries: Series[], nUnits: number, nWaves: number): LongRows {
  const seen = new Uint8Array(nUnits * nWaves);
  const unitSeen = new Uint8Array(nUnits);
  const waveSeen = new Uint8Array(nWaves);
  for (const series of allSeries) {
    series.forEach((column = [], wave) => {
      for (let unit = 0; unit < column.length; unit++) {
        if (column[unit] === null || Number.isNaN(column[unit])) continue;
        seen[unit * nWaves + wave] = unitSeen[unit] = waveSeen[wave] = 1;
      }
    });
  }
  const cells = new Int32Array(seen.length);
  let count = 0;
  for (let cell = 0; cell < seen.length; cell++)
    if (seen[cell] || !unitSeen[Math.floor(cell / nWaves)] || !waveSeen[cell % nWaves]) cells[count++] = cell;
  const kept = cells.subarray(0, count);
  return { unit: kept.map((cell) => Math.floor(cell / nWaves)), wave: kept.map((cell) => cell % nWaves) };
}

/**
 * Turns a table with one row per unit and columns such as `y1987, y1988` into one with a row per unit and wave, ready
 * for `panel()`. The other columns are repeated. Names that could be read in two ways are refused.
 *
 * @example
 * const options = { id: "id", time: "year" };
 * const data = panel(fromWide(await readTable("wide.csv"), options), options);
 */
export function fromWide(table: TableInput, options: WideOptions): Table {
  checkOptions(options);
  const { id, time, stubs } = options;
  const given = toColumns(table);
  if (given.size === 0) throw new PanelmixError("empty-data", "The table has no rows.");
  const nUnits = findColumn(given, id).length;
  if (given.has(time)) {
    const remedy = "Give time a new name for the column of waves. If this column holds them, the data are not wide.";
    throw new PanelmixError("wide-name-taken", `There is already a column "${time}". ${remedy}`);
  }
  const names = [...given.keys()].filter((name) => name !== id);
  const layout = wideLayout(names, stubs);
  const reshaped = new Set([...layout.values()].flatMap((columns) => [...columns.values()]));
  const kept = [id, ...names.filter((name) => !reshaped.has(name))];
  refuseClashes(layout, kept, time);
  const waves = [...new Set([...layout.values()].flatMap((columns) => [...columns.keys()]))].sort((a, b) => a - b);
  refuseLarge(nUnits, waves.length, kept.length + layout.size + 1);

  const seriesOf = (columns: Map<number, string>): Series =>
    waves.map((wave) => (columns.has(wave) ? given.get(columns.get(wave)!) : undefined));
  const allSeries = [...layout.values()].map(seriesOf);
  const rows = longRows(allSeries, nUnits, waves.length);
  const source = sourceOf(table);
  const [ids, ...constants] = kept.map((name): [string, Column] => [name, takeRows(given.get(name)!, rows.unit)]);
  const stacked = [...layout.keys()].map((stub, j): [string, Column] => [
    stub,
    stack(stub, allSeries[j], rows, source),
  ]);
  const spell = source?.spellings.get(given.get(id)!);
  return createTable(
    [ids, [time, new Float64Array(rows.wave).map((position) => waves[position])], ...stacked, ...constants],
    source && {
      ...source,
      lines: rows.unit.map((unit) => source.lines[unit]),
      spellings: new Map(spell && [[ids[1], (row: number) => spell(rows.unit[row])]]),
    },
  );
}
