import type { Table } from "../table/table.js";
import { assemble } from "./assemble.js";
import { ColumnBuilder } from "./column-builder.js";
import { damaged } from "./format-faults.js";
import { columnNames, findHeader, noData, SAMPLE_ROWS } from "./header.js";
import { MissingCodes } from "./missing.js";
import { UNSPELLED } from "./number-style.js";
import { dateColumn, isDateCell, isoDate } from "./workbook/day-numbers.js";
import { MAX_SHEET_CELLS, type Sheet, type SheetCell } from "./workbook/sheet.js";

function textOf(cell: SheetCell, date1904: boolean): string {
  return isDateCell(cell) ? (isoDate(cell.days, date1904) ?? String(cell.days)) : String(cell ?? "").trim();
}

/**
 * Repeats a merged cell down its first column, in the rows that have values of their own. Nothing is overwritten, and
 * what starts in or above the header stops there.
 */
function fillMerged({ rows, merges }: Sheet, headerRow: number): void {
  let nCovered = 0;
  for (const { column, firstRow, lastRow } of merges) {
    const cell = rows[firstRow]?.[column];
    if (cell === undefined) continue;
    const last = Math.min(lastRow, firstRow <= headerRow ? headerRow : rows.length - 1);
    nCovered += Math.max(0, last - firstRow);
    if (nCovered > MAX_SHEET_CELLS) throw damaged("Excel", "its merged cells overlap");
    for (let row = firstRow + 1; row <= last; row++) if (rows[row]) rows[row][column] ??= cell;
  }
}

function buildColumn(cells: SheetCell[], date1904: boolean, missing: MissingCodes): ColumnBuilder {
  const builder = new ColumnBuilder(missing);
  builder.words = dateColumn(cells, date1904, missing);
  if (builder.words) return builder;
  for (const given of cells) {
    const cell = isDateCell(given) ? given.days : given;
    // A stored number has no decimal mark to doubt, and says nothing of those in text cells.
    if (typeof cell === "number" && !builder.words) builder.addNumber(cell, Number.isInteger(cell) ? 0 : UNSPELLED);
    else builder.addText(textOf(cell, date1904));
  }
  return builder;
}

/** Finds the header among a sheet's rows and types its columns, as for delimited text. */
export function tableFromCells(sheet: Sheet, missing = new MissingCodes()): Table {
  const { rows, date1904 } = sheet;
  const name = "The sheet";
  const used: number[] = [];
  rows.forEach((_, row) => used.push(row));
  const top = used.slice(0, SAMPLE_ROWS);
  const length = Math.max(0, ...top.map((row) => rows[row].length));
  const textsOf = (row: number): string[] => Array.from({ length }, (_, at) => textOf(rows[row][at], date1904));
  const sample = top.map((row) => ({ cells: textsOf(row), line: row + 1 }));
  const headerAt = findHeader(sample, name);
  const body = used.slice(headerAt + 1);
  if (body.length === 0) throw noData(name);
  fillMerged(sheet, used[headerAt]);
  const header = columnNames(textsOf(used[headerAt]));
  const builders = header.map((title, index) => {
    if (title === "") return null;
    const cells = body.map((row) => rows[row][index]);
    return buildColumn(cells, date1904, missing.of(title));
  });
  const lines = Int32Array.from(body, (row) => row + 1);
  return assemble(header, builders, lines, { delimiter: "\t", missing });
}
