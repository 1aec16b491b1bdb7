import type { Column } from "../../table/column.js";
import type { Table } from "../../table/table.js";
import { withValueLabels } from "../../table/value-labels.js";
import { damaged, refuseManyCells } from "../format-faults.js";
import { columnOfCells, shortestFloat, tableOfColumns } from "../stored-values.js";
import { Cursor } from "./cursor.js";
import { type NumericType, readHeader, type Variable } from "./header.js";
import { LARGEST_LONG, readTrailer, type Trailer } from "./trailer.js";

/** The rows, end to end, and what is needed to read them. */
interface Rows extends Trailer {
  cursor: Cursor;
  release: number;
  nRows: number;
  rowWidth: number;
}

const below = (firstMissing: number, value: number): number => (value < firstMissing ? value : NaN);

/** Each type keeps its largest values for `.` and `.a` to `.z`. */
const READ_NUMBER: Record<NumericType, (view: DataView, at: number, littleEndian: boolean) => number> = {
  byte: (view, at) => below(101, view.getInt8(at)),
  int: (view, at, littleEndian) => below(32_741, view.getInt16(at, littleEndian)),
  long: (view, at, littleEndian) => below(LARGEST_LONG + 1, view.getInt32(at, littleEndian)),
  float: (view, at, littleEndian) => shortestFloat(below(2 ** 127, view.getFloat32(at, littleEndian))),
  double: (view, at, littleEndian) => below(2 ** 1023, view.getFloat64(at, littleEndian)),
};

const DAY = 86_400_000;
const EPOCH = Date.UTC(1960, 0, 1);
const FIRST_DATE = Date.UTC(100, 0, 1);
const END_OF_DATES = Date.UTC(10_000, 0, 1);

function readNumbers({ cursor, nRows, rowWidth }: Rows, type: NumericType, offset: number): Float64Array {
  const { bytes, littleEndian } = cursor;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const read = READ_NUMBER[type];
  const values = new Float64Array(nRows);
  for (let row = 0; row < nRows; row++) values[row] = read(view, row * rowWidth + offset, littleEndian);
  return values;
}

/** Days (%td, once %d) or milliseconds (%tc) as ISO text. Null for other formats, and beyond Stata's calendar. */
function asDates(values: Float64Array, { name, format }: Variable): Column | null {
  const isDays = /^%-?t?d/.test(format);
  if (!isDays && !/^%-?tc/.test(format)) return null;
  const times = values.map((value) => EPOCH + (isDays ? Math.floor(value) * DAY : Math.round(value)));
  if (times.some((time) => time < FIRST_DATE || time >= END_OF_DATES)) return null;
  return columnOfCells(
    name,
    Array.from(times, (time) => new Date(time)),
  );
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

function readColumn(rows: Rows, variable: Variable, offset: number): Column {
  const { type, name, width, labelSet } = variable;
  if (type === "str" || type === "strL")
    return Array.from({ length: rows.nRows }, (_, row) => {
      rows.cursor.offset = row * rows.rowWidth + offset;
      return (type === "str" ? rows.cursor.text(width) : readLongString(rows, name, row)).trim() || null;
    });
  const values = readNumbers(rows, type, offset);
  return asDates(values, variable) ?? withValueLabels(values, rows.labelSets.get(labelSet));
}

/** Reads a .dta file. Its whole structure is checked before any column is allocated. */
export function readStata(bytes: Uint8Array): Table {
  const file = new Cursor(bytes);
  const { release, nRows, variables } = readHeader(file);
  const rowWidth = variables.reduce((sum, { width }) => sum + width, 0);
  file.section = `${nRows} rows`;
  const cursor = file.over(file.take(nRows * rowWidth));
  refuseManyCells(nRows, variables.length);
  const rows: Rows = { ...readTrailer(file, release), cursor, release, nRows, rowWidth };
  const columns: [string, Column][] = [];
  let offset = 0;
  for (const variable of variables) {
    columns.push([variable.name, readColumn(rows, variable, offset)]);
    offset += variable.width;
  }
  return tableOfColumns(columns);
}
