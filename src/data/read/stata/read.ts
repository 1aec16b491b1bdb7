import type { Column } from "../../table/column.js";
import { DAY } from "../../table/dates.js";
import { type Period, withPeriod } from "../../table/periods.js";
import type { Table } from "../../table/table.js";
import { damaged, refuseManyCells } from "../format-faults.js";
import type { MissingCodes } from "../missing.js";
import type { FormatOptions } from "../options.js";
import { Cursor } from "../statistical/cursor.js";
import { columnOfNumbers, type DateScale, START_OF_1960 } from "../statistical/numbers.js";
import { textDecoding } from "../statistical/text.js";
import { shortestFloat } from "../../table/floats.js";
import { tableOfColumns } from "../stored-values.js";
import { type NumericType, readHeader, type Variable } from "./header.js";
import { firstMissing } from "./layout.js";
import { readTrailer, type Trailer } from "./trailer.js";

/** The rows, end to end, and what is needed to read them. */
interface Rows extends Trailer {
  cursor: Cursor;
  release: number;
  nRows: number;
  rowWidth: number;
}

/** The missing double before format 108. */
const EARLY_MISSING = 2 ** 333;

const below = (limit: number, value: number): number => (value < limit ? value : NaN);

/** Each type keeps its largest values for `.` and `.a` to `.z`. */
function numberReader({ cursor, release }: Rows, type: NumericType): (at: number) => number {
  const { bytes, littleEndian } = cursor;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const { byte, int, long } = firstMissing(release);
  const readers: Record<NumericType, (at: number) => number> = {
    byte: (at) => below(byte, view.getInt8(at)),
    int: (at) => below(int, view.getInt16(at, littleEndian)),
    long: (at) => below(long, view.getInt32(at, littleEndian)),
    float: (at) => shortestFloat(below(2 ** 127, view.getFloat32(at, littleEndian))),
    double(at) {
      const value = view.getFloat64(at, littleEndian);
      return release < 108 && value === EARLY_MISSING ? NaN : below(2 ** 1023, value);
    },
  };
  return readers[type];
}

function readNumbers(rows: Rows, type: NumericType, offset: number): Float64Array {
  const { nRows, rowWidth } = rows;
  const read = numberReader(rows, type);
  const values = new Float64Array(nRows);
  for (let row = 0; row < nRows; row++) values[row] = read(row * rowWidth + offset);
  return values;
}

/** Days (%td, once %d) or milliseconds (%tc). */
function dateScale(format: string): DateScale | undefined {
  if (/^%-?t?d/.test(format)) return { epoch: START_OF_1960, unit: DAY, wholeDays: true };
  return /^%-?tc/.test(format) ? { epoch: START_OF_1960, unit: 1, wholeDays: false } : undefined;
}

/** Weeks (%tw), months (%tm), quarters (%tq) or half-years (%th). A fraction of one has no spelling. */
function periodCounted(values: Float64Array, format: string): Period | undefined {
  const period = /^%-?t([wmqh])/.exec(format)?.[1] as Period | undefined;
  return period && values.every((value) => Number.isInteger(value) || Number.isNaN(value)) ? period : undefined;
}

/** A cell's 8 bytes hold a variable's number and then a row's, divided differently in each format. */
function readLongString({ cursor, release, longStrings }: Rows, name: string, row: number): string {
  const { offset } = cursor;
  // ReadStat, and so R's haven, divides them in format 119 as in 118.
  for (const width of release === 117 ? [4] : release === 118 ? [2] : [3, 2]) {
    cursor.offset = offset;
    const key = `${cursor.unsigned(width)},${cursor.unsigned(8 - width)}`;
    const text = key === "0,0" ? "" : longStrings.get(key);
    if (text !== undefined) return text;
  }
  throw damaged("Stata", `the long string in row ${row + 1} of "${name}" is absent`);
}

function readColumn(rows: Rows, variable: Variable, offset: number, missing?: MissingCodes): Column {
  const { type, name, width, format, labelSet } = variable;
  if (type === "str" || type === "strL")
    return Array.from({ length: rows.nRows }, (_, row) => {
      rows.cursor.offset = row * rows.rowWidth + offset;
      return (type === "str" ? rows.cursor.text(width) : readLongString(rows, name, row)).trim() || null;
    });
  const values = readNumbers(rows, type, offset);
  withPeriod(values, periodCounted(values, format));
  return columnOfNumbers(values, { name, labels: rows.labelSets.get(labelSet), dates: dateScale(format) }, missing);
}

/** Reads a .dta file. Its whole structure is checked before any column is allocated. */
export function readStata(bytes: Uint8Array, { encoding, missing }: FormatOptions = {}): Table {
  // Formats before 118 name no encoding, and later ones often hold text that was never converted to UTF-8.
  const file = new Cursor(bytes, "Stata", textDecoding(encoding));
  const { release, nRows, variables } = readHeader(file);
  const rowWidth = variables.reduce((sum, { width }) => sum + width, 0);
  file.section = `${nRows} rows`;
  const cursor = file.over(file.take(nRows * rowWidth));
  refuseManyCells(nRows, variables.length);
  const rows: Rows = { ...readTrailer(file, release), cursor, release, nRows, rowWidth };
  const columns: [string, Column][] = [];
  let offset = 0;
  for (const variable of variables) {
    columns.push([variable.name, readColumn(rows, variable, offset, missing)]);
    offset += variable.width;
  }
  return tableOfColumns(columns);
}
