import type { Table } from "../table/table.js";
import { assemble } from "./assemble.js";
import { ColumnBuilder } from "./column-builder.js";
import { columnNames, findHeader, noData, SAMPLE_ROWS } from "./header.js";
import { MissingCodes } from "./missing.js";
import { UNSPELLED } from "./number-style.js";

type SheetCell = string | number | boolean | Date | null;

function textOf(cell: SheetCell | undefined): string {
  if (!(cell instanceof Date)) return String(cell ?? "").trim();
  return Number.isNaN(cell.getTime()) ? "" : cell.toISOString().replace("T00:00:00.000Z", "");
}

/** Finds the header among a sheet's rows and types its columns, as for delimited text. Lines count from `rows[0]`. */
export function tableFromCells(rows: SheetCell[][]): Table {
  const name = "The sheet";
  const missing = new MissingCodes();
  const used: number[] = [];
  rows.forEach((cells, row) => {
    if (cells.some((cell) => typeof cell === "number" || textOf(cell) !== "")) used.push(row);
  });
  const top = used.slice(0, SAMPLE_ROWS);
  const length = Math.max(0, ...top.map((row) => rows[row].length));
  const sample = top.map((row) => ({ cells: Array.from({ length }, (_, at) => textOf(rows[row][at])), line: row + 1 }));
  const headerAt = findHeader(sample, name);
  const body = used.slice(headerAt + 1);
  if (body.length === 0) throw noData(name);
  const header = columnNames(sample[headerAt].cells);
  const builders = header.map((title, index) => {
    if (title === "") return null;
    const builder = new ColumnBuilder(missing);
    for (const row of body) {
      const cell = rows[row][index];
      // A stored number has no decimal mark to doubt, and says nothing of those in text cells.
      if (typeof cell === "number" && !builder.words) builder.addNumber(cell, Number.isInteger(cell) ? 0 : UNSPELLED);
      else builder.addText(textOf(cell));
    }
    return builder;
  });
  const lines = Int32Array.from(body, (row) => row + 1);
  return assemble(header, builders, lines, { delimiter: "\t", missing });
}
