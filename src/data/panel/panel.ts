import { PanelmixError } from "../../numeric/errors.js";
import { evaluate } from "../formula/evaluate.js";
import { parseExpression } from "../formula/expression.js";
import { ROW_FUNCTIONS } from "../formula/functions.js";
import { tokenize } from "../formula/tokens.js";
import { toNumbers } from "../formula/value.js";
import { isUnorderedDate, monthNamed, withIsoDates } from "../read/dates.js";
import type { Column } from "../table/column.js";
import { type TableInput, toColumns } from "../table/input.js";
import { encode, type Label } from "../table/labels.js";
import { numbersInText } from "../table/numeric-text.js";
import { findColumn } from "../table/suggest.js";
import { type Source, sourceOf, takeRows } from "../table/table.js";

/** How a table is laid out as a panel. */
export interface PanelOptions {
  /** The column that names the unit. */
  id: string;
  /** The column that names the wave: numbers, dates, or labels in natural order. */
  time: string;
  /** Keeps only the rows where this holds, as in `year >= 1984 & ethnicity == "black"`. */
  where?: string;
}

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

type Place = (row: number) => string;

const PLAIN_INTEGER = /^(0|-?[1-9]\d*)$/;

/** Names a panel row in a message, as in `id 13, year 1984 (line 6)`. */
export function describeRow(data: Panel, row: number): string {
  const unit = data.start.findIndex((offset) => offset > row) - 1;
  const line = data.lines ? ` (line ${data.lines[row]})` : "";
  return `${data.id} ${data.ids[unit]}, ${data.time} ${data.waves[data.wave[row]]}${line}`;
}

function filterRows(columns: Map<string, Column>, nRows: number, where: string, place: Place): Int32Array {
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
  if (count === 0) throw new PanelmixError("empty-data", `No row meets the condition ${where}. Check its values.`);
  return kept.subarray(0, count);
}

/** The id column as it was written, unless its numbers say it all. */
function writtenIds(column: Column, source: Source | undefined): Column {
  const spell = source?.spellings.get(column);
  if (!spell) return column;
  const ids: (string | null)[] = [];
  let last = "";
  for (let row = 0; row < column.length; row++) {
    const id = column[row] === null || Number.isNaN(column[row]) ? null : spell(row);
    // A unit's rows share one string.
    if (id !== null && id !== last) last = id;
    ids.push(id === null ? null : last);
  }
  return ids;
}

function encodeIds(column: Column): ReturnType<typeof encode> {
  const encoded = encode(column);
  const isPlain = (id: Label): boolean =>
    Number.isSafeInteger(Number(id)) && (typeof id === "number" || PLAIN_INTEGER.test(id));
  const plain = encoded.labels.every(isPlain);
  if (plain === column instanceof Float64Array) return encoded;
  const converted = encode(plain ? Float64Array.from(encoded.labels, Number) : encoded.labels.map(String));
  return { labels: converted.labels, codes: encoded.codes.map((code) => (code < 0 ? code : converted.codes[code])) };
}

function encodeWaves(name: string, column: Column, place: Place): ReturnType<typeof encode> {
  const encoded = encode(
    column instanceof Float64Array
      ? column
      : (numbersInText(name, column, place) ?? withIsoDates(column, "never") ?? column),
  );
  const onlyMonths = encoded.labels.every((wave) => monthNamed(String(wave)) > 0);
  const unusable = encoded.labels.findIndex((wave) =>
    typeof wave === "number" ? !Number.isFinite(wave) : onlyMonths || isUnorderedDate(wave),
  );
  if (unusable < 0) return encoded;
  throw new PanelmixError(
    "bad-time",
    `Column "${name}" has ${encoded.labels[unusable]} at ${place(encoded.codes.indexOf(unusable))}, which cannot be ` +
      "put in order of time. Use finite numbers, or write every date like 1990-12-31, which tells the day from the month.",
  );
}

function refuseMissing(name: string, codes: Int32Array, place: Place): void {
  const row = codes.indexOf(-1);
  if (row < 0) return;
  throw new PanelmixError(
    "missing-key",
    `Column "${name}" is missing at ${place(row)}. Every row needs an id and a time: fill it in or remove the row.`,
  );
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

function refuseRepeats({ id, time, ids, waves, start, wave }: Panel, place: Place): void {
  for (let unit = 0; unit < ids.length; unit++) {
    for (let row = start[unit] + 1; row < start[unit + 1]; row++) {
      if (wave[row] !== wave[row - 1]) continue;
      throw new PanelmixError(
        "duplicate-row",
        `${id} ${ids[unit]} has two rows for ${time} ${waves[wave[row]]}, at ${place(row - 1)} and ${place(row)}. ` +
          "Remove one, or check that these are the id and time columns.",
      );
    }
  }
}

function checkOptions(options: PanelOptions): void {
  const fault = (message: string): PanelmixError => new PanelmixError("bad-option", message);
  for (const key of ["id", "time"] as const)
    if (typeof options?.[key] !== "string") throw fault(`The option ${key} must name a column.`);
  if (options.id === options.time) throw fault(`id and time are both "${options.id}". Name two different columns.`);
  if (options.where !== undefined && typeof options.where !== "string")
    throw fault('The option where must be text, such as "year >= 1984".');
  const unknown = Object.keys(options).find((key) => !["id", "time", "where"].includes(key));
  if (unknown) throw fault(`panel() has no option "${unknown}". Its options are id, time and where.`);
}

/**
 * Arranges a table with one row per unit and wave as a panel. Rows may come in any order, and units may enter late,
 * leave early and skip waves. The panel may share the table's arrays, so do not change them afterwards.
 *
 * @example
 * const data = panel(rows, { id: "id", time: "year", where: "age >= 18" });
 */
export function panel(table: TableInput, options: PanelOptions): Panel {
  checkOptions(options);
  const { id, time, where } = options;
  const given = toColumns(table);
  const nGiven = given.values().next().value?.length ?? 0;
  if (nGiven === 0) throw new PanelmixError("empty-data", "The table has no rows.");
  const source = sourceOf(table);
  const placeIn = (rows: Int32Array | null) => (index: number) => {
    const row = rows ? rows[index] : index;
    return source ? `line ${source.lines[row]}` : `row ${row + 1}`;
  };

  const kept = where?.trim() ? filterRows(given, nGiven, where, placeIn(null)) : null;
  const keep = (column: Column): Column => (kept ? takeRows(column, kept) : column);
  const units = encodeIds(keep(writtenIds(findColumn(given, id), source)));
  const waves = encodeWaves(time, keep(findColumn(given, time)), placeIn(kept));
  refuseMissing(id, units.codes, placeIn(kept));
  refuseMissing(time, waves.codes, placeIn(kept));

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
    start: offsetsOf(units.codes, units.labels.length),
    wave: order ? order.map((index) => waves.codes[index]) : waves.codes,
    columns: rows ? new Map([...given].map(([name, column]) => [name, takeRows(column, rows)])) : given,
    nExcluded: nGiven - nRows,
    lines: source ? (rows?.map((row) => source.lines[row]) ?? source.lines) : null,
  };
  refuseRepeats(data, placeIn(rows));
  return data;
}

/** Refuses a table, or anything else, where a panel belongs. */
export function checkPanel(data: Panel): void {
  if (data?.columns instanceof Map && data.start instanceof Int32Array) return;
  throw new PanelmixError(
    "bad-argument",
    'The data must be a panel. Make one with panel(table, { id: "...", time: "..." }).',
  );
}
