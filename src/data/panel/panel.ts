import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { evaluate } from "../formula/evaluate.js";
import { parseExpression } from "../formula/expression.js";
import { ROW_FUNCTIONS } from "../formula/functions.js";
import { tokenize } from "../formula/tokens.js";
import { toNumbers } from "../formula/value.js";
import type { Column } from "../table/column.js";
import { type TableInput, toColumns } from "../table/input.js";
import { type Label } from "../table/labels.js";
import { findColumn } from "../table/suggest.js";
import { sourceOf, takeRows } from "../table/table.js";
import { conditionWarnings } from "../formula/conditions.js";
import { levelOrderOf } from "../table/level-order.js";
import { type Period, spellWave, periodOf } from "../table/periods.js";
import { settle } from "../table/settle.js";
import {
  type Place,
  standInNames,
  writtenIds,
  countWithinUnits,
  withWaveOrder,
  encodeIds,
  encodeWaves,
  refuseMissing,
  refuseUnlisted,
  forgottenId,
} from "./keys.js";

/** How a table is laid out as a panel. */
export interface PanelOptions {
  /** The column that names the unit. Without it the rows are one series or, with no `time` either, each a unit. */
  id?: string;
  /** The column that names the wave: numbers, dates, or labels. A model that follows units through time needs it. */
  time?: string;
  /** The waves from first to last, where their labels do not say. Default: a factor's stored order, or natural order. */
  waveOrder?: (number | string)[];
  /** Keeps only the rows where this holds, as in `year >= 1984 & ethnicity == "black"`. */
  where?: string;
}

export type Key = "id" | "time";

/** Repeated observations of units, sorted by id and then by wave. Make one with `panel()`. */
export interface Panel {
  /** The name of the id column. */
  id: string;
  /** The name of the time column. */
  time: string;
  /** The condition that chose the rows. */
  where?: string;
  /** Each unit's id, in natural order. */
  ids: (number | string)[];
  /** The distinct values of the time column, in order. */
  waves: (number | string)[];
  /** The number of rows, after `where`. */
  nRows: number;
  /** @internal Which of the id and time were not given, and so are columns of our own. */
  standIns?: Key[];
  /** @internal Whether the order of the waves was given or stored. */
  hasWaveOrder?: boolean;
  /** @internal What numbered waves count. */
  period?: Period;
  /** @internal Of the options. */
  warnings: Warning[];
  /** @internal Unit u has rows `start[u]` up to `start[u + 1]`. */
  start: Int32Array;
  /** @internal By row: its position in `waves`. */
  wave: Int32Array;
  /** @internal They may be the user's own arrays, so they are never written to. */
  columns: Map<string, Column>;
  /** @internal How many rows `where` removed. */
  nExcluded: number;
  /** @internal By row: its line in the file, if it came from one. */
  lines: Int32Array | null;
}

/** Names a panel row in a message, as in `id 13, year 1984 (line 6)`. */
export function describeRow(data: Panel, row: number): string {
  const unit = data.start.findIndex((offset) => offset > row) - 1;
  const line = data.lines ? ` (line ${data.lines[row]})` : "";
  return `${data.id} ${data.ids[unit]}, ${data.time} ${spellWave(data.waves[data.wave[row]], data.period)}${line}`;
}

function filterRows(
  columns: Map<string, Column>,
  nRows: number,
  where: string,
  place: Place,
): { kept: Int32Array; warnings: Warning[] } {
  const condition = parseExpression(tokenize(where), ROW_FUNCTIONS);
  const holds = toNumbers(evaluate(condition, { columns, nRows, place }), where);
  const kept = new Int32Array(nRows);
  let count = 0;
  for (let row = 0; row < nRows; row++) {
    if (holds[row] === 1) kept[count++] = row;
    else if (holds[row] !== 0 && !Number.isNaN(holds[row]))
      throw new PanelmixError(
        "bad-where",
        `The condition ${where} is neither true nor false at ${place(row)}. Write a comparison of finite values.`,
      );
  }
  const warnings = conditionWarnings([condition], columns);
  if (count === 0)
    throw new PanelmixError(
      "empty-data",
      `No row meets the condition ${where}. ${warnings[0]?.message ?? "Check its values."}`,
    );
  return { kept: kept.subarray(0, count), warnings };
}

/** Where each code's rows start once rows are sorted by code. */
function offsetsOf(codes: Int32Array, nCodes: number): Int32Array {
  const offsets = new Int32Array(nCodes + 1);
  for (let row = 0; row < codes.length; row++) offsets[codes[row] + 1]++;
  for (let code = 0; code < nCodes; code++) offsets[code + 1] += offsets[code];
  return offsets;
}

/** The rows by unit and then wave, from two stable counting sorts; null if they are in that order already. */
function sortedOrder(unit: Int32Array, nUnits: number, wave: Int32Array, nWaves: number): Int32Array | null {
  const follows = (code: number, row: number): boolean =>
    row === 0 || code > unit[row - 1] || (code === unit[row - 1] && wave[row] >= wave[row - 1]);
  if (unit.every(follows)) return null;
  const byWave = new Int32Array(unit.length);
  const nextOfWave = offsetsOf(wave, nWaves);
  for (let row = 0; row < wave.length; row++) byWave[nextOfWave[wave[row]]++] = row;
  const order = new Int32Array(unit.length);
  const nextOfUnit = offsetsOf(unit, nUnits);
  for (const row of byWave) order[nextOfUnit[unit[row]]++] = row;
  return order;
}

function refuseRepeats({ id, time, ids, waves, start, wave, standIns, period }: Panel, place: Place): void {
  for (let unit = 0; unit < ids.length; unit++) {
    for (let row = start[unit] + 1; row < start[unit + 1]; row++) {
      if (wave[row] !== wave[row - 1]) continue;
      const found = `two rows for ${time} ${spellWave(waves[wave[row]], period)}, at ${place(row - 1)} and ${place(row)}`;
      if (standIns?.includes("id"))
        throw new PanelmixError(
          "duplicate-row",
          `The table has ${found}, so it is not one series. Option id names the unit's column.`,
        );
      throw new PanelmixError(
        "duplicate-row",
        `${id} ${ids[unit]} has ${found}. Remove one, or check that these are the id and time columns.`,
      );
    }
  }
}

function checkOptions(options: PanelOptions): void {
  const fault = (message: string): PanelmixError => new PanelmixError("bad-option", message);
  if (typeof options !== "object" || options === null)
    throw fault('The options must be an object, such as { id: "id", time: "year" }.');
  const { id, time, where, waveOrder, ...others } = options;
  for (const [key, name] of Object.entries({ id, time }))
    if (name !== undefined && typeof name !== "string") throw fault(`The option ${key} must name a column.`);
  if (id !== undefined && id === time) throw fault(`id and time are both "${id}". Name two different columns.`);
  if (where !== undefined && typeof where !== "string")
    throw fault('The option where must be text, such as "year >= 1984".');
  const isWave = (wave: unknown): boolean => typeof wave === "string" || typeof wave === "number";
  if (waveOrder !== undefined && !(time !== undefined && Array.isArray(waveOrder) && waveOrder.every(isWave)))
    throw fault("Option waveOrder must be a list of the waves, and needs the option time.");
  const [unknown] = Object.keys(others);
  if (unknown) throw fault(`panel() has no option "${unknown}". Its options are id, time, waveOrder and where.`);
}

/** The table's columns, with an id and a time among them, and the ids as they were written. */
function keyedColumns(
  table: TableInput,
  options: PanelOptions,
): { columns: Map<string, Column>; id: string; time: string; ids: Column } {
  const columns = settle(toColumns(table), options.id);
  const nRows = columns.values().next().value?.length ?? 0;
  if (nRows === 0) throw new PanelmixError("empty-data", "The table has no rows.");
  const [id, time] = standInNames(columns, options.id, options.time);
  if (options.id === undefined)
    columns.set(
      id,
      new Float64Array(nRows).map((_, row) => (options.time === undefined ? row + 1 : 1)),
    );
  const ids = writtenIds(findColumn(columns, id), sourceOf(table));
  if (options.time === undefined) columns.set(time, countWithinUnits(ids));
  if (options.waveOrder) columns.set(time, withWaveOrder(time, findColumn(columns, time), options.waveOrder));
  return { columns, id, time, ids };
}

/**
 * Arranges a table with one row per unit and wave as a panel. Rows may come in any order, and units may enter late,
 * leave early and skip waves. The panel may share the table's arrays, so do not change them afterwards.
 *
 * @example
 * const data = panel(rows, { id: "id", time: "year", where: "age >= 18" });
 */
export function panel(table: TableInput, options: PanelOptions = {}): Panel {
  checkOptions(options);
  const { where } = options;
  const { columns: given, id, time, ids } = keyedColumns(table, options);
  const nGiven = ids.length;
  const source = sourceOf(table);
  const placeIn = (rows: Int32Array | null) => (index: number) => {
    const row = rows ? rows[index] : index;
    return source ? `line ${source.lines[row]}` : `row ${row + 1}`;
  };

  const { kept = null, warnings = [] } = where?.trim() ? filterRows(given, nGiven, where, placeIn(null)) : {};
  const keep = (column: Column): Column => (kept ? takeRows(column, kept) : column);
  const units = encodeIds(keep(ids));
  const times = findColumn(given, time);
  const waves = encodeWaves(time, keep(times), placeIn(kept));
  refuseMissing(id, units.codes, placeIn(kept));
  refuseMissing(time, waves.codes, placeIn(kept));
  if (options.waveOrder) refuseUnlisted(time, waves.labels, levelOrderOf(times)!);
  const standIns = (["id", "time"] as const).filter((key) => options[key] === undefined);

  const nRows = units.codes.length;
  const order = sortedOrder(units.codes, units.labels.length, waves.codes, waves.labels.length);
  const rows = nRows === nGiven ? order : (order?.map((index) => kept![index]) ?? kept);
  const data: Panel = {
    id,
    time,
    ...(kept ? { where } : {}),
    ids: units.labels,
    waves: waves.labels,
    nRows,
    ...(standIns.length > 0 && { standIns }),
    ...(levelOrderOf(times) && { hasWaveOrder: true }),
    ...(periodOf(times) && { period: periodOf(times) }),
    warnings: [...warnings, ...(standIns.length === 2 ? forgottenId(given) : [])],
    start: offsetsOf(units.codes, units.labels.length),
    wave: order ? order.map((index) => waves.codes[index]) : waves.codes,
    columns: rows ? new Map([...given].map(([name, column]) => [name, takeRows(column, rows)])) : given,
    nExcluded: nGiven - nRows,
    lines: source ? (rows?.map((row) => source.lines[row]) ?? source.lines) : null,
  };
  refuseRepeats(data, placeIn(rows));
  return data;
}

/** The panel with each unit's rows in the order of these waves, which include its own. */
export function inWaveOrder(data: Panel, order: Label[]): Panel {
  const own = new Set(data.waves);
  const waves = order.filter((wave) => own.has(wave));
  if (waves.every((wave, at) => wave === data.waves[at])) return data;
  const position = new Map(waves.map((wave, at) => [wave, at]));
  const wave = data.wave.map((at) => position.get(data.waves[at])!);
  const unit = new Int32Array(data.nRows);
  data.ids.forEach((_, at) => unit.fill(at, data.start[at], data.start[at + 1]));
  const rows = sortedOrder(unit, data.ids.length, wave, waves.length) ?? unit.map((_, row) => row);
  return {
    ...data,
    waves,
    wave: rows.map((row) => wave[row]),
    columns: new Map([...data.columns].map(([name, column]) => [name, takeRows(column, rows)])),
    lines: data.lines && rows.map((row) => data.lines![row]),
  };
}

/** Refuses a table, or anything else, where a panel belongs. */
export function checkPanel(data: Panel): void {
  if (data?.columns instanceof Map && data.start instanceof Int32Array) return;
  throw new PanelmixError(
    "bad-argument",
    'The data must be a panel. Make one with panel(table, { id: "...", time: "..." }).',
  );
}
