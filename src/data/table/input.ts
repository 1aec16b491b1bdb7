import { PanelmixError } from "../../numeric/errors.js";
import type { Column } from "./column.js";
import { isoText } from "./dates.js";
import { type ForeignColumn, isVector, readVector, foreignColumns } from "./foreign.js";
import { asOrdered } from "./level-order.js";

/** One value. `null`, `undefined`, NaN, an invalid date and the empty string are missing. */
export type Cell = number | string | boolean | bigint | Date | null | undefined;

/** An array of row objects, an object of equally long columns, or a table of Arrow or Arquero. */
export type TableInput =
  | readonly object[]
  | Readonly<Record<string, ArrayLike<Cell> | (Iterable<unknown> & { length: number })>>
  | { schema: object; getChild(name: never): unknown }
  | { columnNames(): string[] };

function plainCell(cell: unknown, name: string, row: number): number | string | null {
  if (cell === null || cell === undefined || cell === "" || Number.isNaN(cell)) return null;
  if (typeof cell === "number" || typeof cell === "string") return cell;
  if (typeof cell === "boolean") return Number(cell);
  if (typeof cell === "bigint") return Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
  if (cell instanceof Date) return isoText(cell.getTime()) ?? null;
  throw new PanelmixError(
    "bad-table",
    `Row ${row + 1} of column "${name}" is not a number, text, boolean or date. Convert the column or leave it out.`,
  );
}

function gather(name: string, length: number, cellAt: (row: number) => unknown): Column {
  const numbers = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    const cell = plainCell(cellAt(row), name, row);
    if (typeof cell === "string")
      return Array.from({ length }, (_, each) => plainCell(cellAt(each), name, each)?.toString() ?? null);
    numbers[row] = cell ?? NaN;
  }
  return numbers;
}

function isTextColumn(cells: unknown): cells is (string | null)[] {
  if (!Array.isArray(cells)) return false;
  for (const cell of cells) if (cell !== null && (typeof cell !== "string" || cell === "")) return false;
  return true;
}

function fromRows(rows: readonly unknown[]): Map<string, Column> {
  const names = new Set<string>();
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    if (typeof row !== "object" || row === null || Array.isArray(row))
      throw new PanelmixError("bad-table", `Row ${index + 1} is not an object such as { id: 1, year: 1990, y: 0 }.`);
    for (const name in row) if (Object.hasOwn(row, name)) names.add(name);
  }
  const records = rows as Record<string, unknown>[];
  const column = (name: string): Column =>
    gather(name, rows.length, (row) => (Object.hasOwn(records[row], name) ? records[row][name] : null));
  return new Map([...names].map((name) => [name, column(name)]));
}

function fromForeign(name: string, { cells, levels }: ForeignColumn): Column {
  const column = gather(name, cells.length, (row) => cells[row]);
  return levels
    ? asOrdered(
        column,
        levels.flatMap((level) => plainCell(level, name, 0) ?? []),
      )
    : column;
}

function fromColumns(table: object): Map<string, Column> {
  const columns = new Map<string, Column>();
  let first: { name: string; length: number } | undefined;
  for (const [name, given] of Object.entries(table) as [string, unknown][]) {
    if (!isVector(given))
      throw new PanelmixError("bad-table", `Column "${name}" must be an array, a typed array or an Arrow vector.`);
    const isArray = Array.isArray(given) || ArrayBuffer.isView(given);
    const cells = (isArray ? given : fromForeign(name, readVector(given))) as ArrayLike<unknown>;
    first ??= { name, length: cells.length };
    if (cells.length !== first.length)
      throw new PanelmixError(
        "bad-table",
        `Column "${name}" has ${cells.length} values, but "${first.name}" has ${first.length}. Give each one per row.`,
      );
    const ready = cells instanceof Float64Array || isTextColumn(cells);
    columns.set(name, ready ? cells : gather(name, cells.length, (row) => cells[row]));
  }
  return columns;
}

/** A user's table as columns. Those that already have the right form are shared, not copied. */
export function toColumns(table: TableInput): Map<string, Column> {
  if (table instanceof Promise)
    throw new PanelmixError("bad-table", "The table is a promise. Put await before readTable().");
  if (typeof table !== "object" || table === null)
    throw new PanelmixError("bad-table", "The table must be an array of row objects or an object of columns.");
  if (Array.isArray(table)) return fromRows(table);
  const foreign = foreignColumns(table);
  return foreign ? new Map(foreign.map(([name, column]) => [name, fromForeign(name, column)])) : fromColumns(table);
}
