import { PanelmixError } from "../../../numeric/errors.js";
import type { Column } from "../../table/column.js";
import type { Cell } from "../../table/input.js";
import type { Table } from "../../table/table.js";
import { byteBudget, MAX_TEXT_BYTES, refuseManyCells } from "../format-faults.js";
import { isMissingMarker } from "../missing.js";
import { orderedBy } from "../ordered/levels.js";
import { columnOfCells, tableOfColumns } from "../stored-values.js";
import { decodeStrictly, encodingOf, linesBeforeFault } from "../text/encoding.js";
import { type Json, JsonParser } from "./parser.js";

type JsonObject = Map<string, Json>;

/** Lower than for binary formats, since cells are held as objects until the last row. */
const MAX_JSON_CELLS = 100_000_000;
/** What pandas writes for a row of its index: a position, a date or a tuple. */
const ROW_KEY = /^(-?\d+$|\d{4}-\d\d-\d\d|[([])/;

const isObject = (value: Json | undefined): value is JsonObject => value instanceof Map;
const isNested = (value: Json): boolean => typeof value === "object" && value !== null;

function notATable(problem: string): PanelmixError {
  return new PanelmixError(
    "bad-json",
    `The JSON file ${problem}. Save an array of rows such as {"id": 1, "year": 1990}, or an object of columns.`,
  );
}

/** Text is trimmed, as in delimited files, if padding would otherwise make two values of one. */
function withoutStrayPadding(column: Column): Column {
  if (column instanceof Float64Array || column.every((cell) => cell === null || cell === cell.trim())) return column;
  const trimmed = column.map((cell) => cell?.trim() || null);
  return new Set(trimmed).size < new Set(column).size ? trimmed : column;
}

/** Null for a column of nested values. Among plain ones, a nested value becomes a word that no number can pass for. */
function columnOf(name: string, values: Json[]): Column | null {
  if (values.some(isNested) && values.every((value) => value === null || isNested(value))) return null;
  // R's jsonlite writes a missing number as "NA", and converted spreadsheets have other markers.
  const hasNumbers = values.some((value) => typeof value === "number");
  const cells = values.map((value): Cell => {
    if (hasNumbers && typeof value === "string" && isMissingMarker(value.trim())) return null;
    return isNested(value) ? "(nested)" : (value as Cell);
  });
  return withoutStrayPadding(columnOfCells(name, cells));
}

function tableOf(columns: [string, Json[]][], lines?: number[]): Table {
  const flat = columns.flatMap(([name, values]): [string, Column][] => {
    const column = columnOf(name, values);
    return column ? [[name, column]] : [];
  });
  // Where rows share a line, their numbers say more.
  const hasOwnLines = lines?.every((line, row) => line !== lines[row - 1]);
  return tableOfColumns(
    flat,
    lines && hasOwnLines ? { lines: Int32Array.from(lines), spellings: new Map() } : undefined,
  );
}

/** Gathers rows, which may lack some names, into columns. */
class Rows {
  private readonly columns = new Map<string, Json[]>();
  private count = 0;

  add(row: JsonObject): void {
    for (const [name, value] of row) {
      let column = this.columns.get(name);
      if (!column) this.columns.set(name, (column = []));
      refuseManyCells(this.count + 1, this.columns.size, MAX_JSON_CELLS);
      while (column.length < this.count) column.push(null);
      column.push(value);
    }
    refuseManyCells(++this.count, this.columns.size, MAX_JSON_CELLS);
  }

  table(lines?: number[]): Table {
    for (const column of this.columns.values()) while (column.length < this.count) column.push(null);
    return tableOf([...this.columns], lines);
  }
}

function fromRecords(records: Iterable<JsonObject>): Table {
  const rows = new Rows();
  for (const record of records) rows.add(record);
  return rows.table();
}

/** Rows as arrays, under these names. */
function fromArrays(names: Json[], arrays: Json[], lines?: number[]): Table {
  const ragged = arrays.findIndex((row) => !Array.isArray(row) || row.length !== names.length);
  if (ragged >= 0) {
    const place = lines ? `line ${lines[ragged]}` : `row ${ragged + 1}`;
    throw notATable(`names ${names.length} columns, but does not have as many values at ${place}`);
  }
  if (names.some(isNested)) throw notATable("has several levels of column names");
  return tableOf(
    names.map((name, j) => [String(name), (arrays as Json[][]).map((row) => row[j])]),
    lines,
  );
}

function fromColumns(columns: [string, Json[]][]): Table {
  const [firstName, { length }] = columns[0];
  const odd = columns.find(([, values]) => values.length !== length);
  if (odd) throw notATable(`has ${length} values of "${firstName}", but ${odd[1].length} of "${odd[0]}"`);
  return tableOf(columns);
}

/** pandas' default, `{ column: { row: value } }`, or its `index` shape, which is the other way round. */
function fromGrid(grid: Map<string, JsonObject>): Table {
  const inner = new Set<string>();
  for (const cells of grid.values()) for (const key of cells.keys()) inner.add(key);
  const areRows = (keys: Iterable<string>): boolean => [...keys].every((key) => ROW_KEY.test(key));
  if (areRows(grid.keys()) && !areRows(inner)) return fromRecords(grid.values());
  refuseManyCells(inner.size, grid.size, MAX_JSON_CELLS);
  return tableOf([...grid].map(([name, cells]) => [name, Array.from(inner, (row) => cells.get(row) ?? null)]));
}

/** pandas' `table` shape has a schema, which lists the levels of each ordered factor. */
function withOrders(table: Table, schema: Json | undefined): Table {
  const fields = isObject(schema) ? schema.get("fields") : null;
  for (const field of Array.isArray(fields) ? fields.filter(isObject) : []) {
    const [name, constraints] = [String(field.get("name")), field.get("constraints")];
    const levels = isObject(constraints) ? constraints.get("enum") : null;
    if (field.get("ordered") === true && name in table && Array.isArray(levels) && !levels.some(isNested))
      table[name] = orderedBy(table[name], [levels as Cell[]]);
  }
  return table;
}

/** A file that is one object. */
function fromObject(object: JsonObject): Table {
  const values = [...object.values()];
  if (!values.some(isNested)) return fromRecords([object]);
  const [names, data] = [object.get("columns"), object.get("data")];
  if (Array.isArray(names) && Array.isArray(data) && data.every(Array.isArray)) return fromArrays(names, data);
  const arrays = values.filter((value) => Array.isArray(value));
  const records = arrays.length === 1 ? arrays[0] : undefined;
  if (records?.every(isObject)) return withOrders(fromRecords(records), object.get("schema"));
  if (arrays.length === values.length) return fromColumns([...object] as [string, Json[]][]);
  if (values.every(isObject)) return fromGrid(object as Map<string, JsonObject>);
  throw notATable("is an object that does not hold one table");
}

/** Rows as they are parsed: objects, or arrays of which the first holds the names. */
class RowReader {
  readonly lines: number[] = [];
  private readonly records = new Rows();
  private readonly arrays: Json[][] = [];

  constructor(private readonly parser: JsonParser) {}

  /** Reads and returns one row. */
  next(): Json {
    const { parser, arrays, lines } = this;
    parser.peek();
    const { line } = parser;
    const row = parser.value();
    if (isObject(row) && arrays.length === 0) this.records.add(row);
    else if (Array.isArray(row) && arrays.length === lines.length) arrays.push(row);
    else throw parser.fault('has a value that is not a row like {"id": 1, "year": 1990}. Remove it', line);
    lines.push(line);
    return row;
  }

  table(): Table {
    if (this.arrays.length === 0) return this.records.table(this.lines);
    const [names, ...rows] = this.arrays;
    if (!names.every((name) => typeof name === "string")) throw notATable("has rows of values, but no column names");
    return fromArrays(names, rows, this.lines.slice(1));
  }
}

function decode(bytes: Uint8Array, encoding: string): string {
  byteBudget(MAX_TEXT_BYTES)(bytes.length);
  try {
    return decodeStrictly(bytes, encoding);
  } catch {
    throw new PanelmixError(
      "bad-encoding",
      `Line ${1 + linesBeforeFault(bytes, encoding)} of the JSON file is not valid ${encoding}. ` +
        "Save it as UTF-8, or name its encoding with the option encoding.",
    );
  }
}

/** Reads JSON or JSON Lines. */
export function readJson(bytes: Uint8Array, encoding = "utf-8"): Table {
  const parser = new JsonParser(decode(bytes, encodingOf(bytes, encoding)!));
  const rows = new RowReader(parser);
  if (parser.peek() === "[") {
    parser.items("]", () => rows.next());
    if (parser.peek() !== "") throw parser.unexpected("the end of the file");
    return rows.table();
  }
  const first = rows.next();
  if (parser.peek() === "") return fromObject(first as JsonObject);
  while (parser.peek() !== "") rows.next();
  return rows.table();
}
