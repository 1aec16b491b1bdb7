import { unzipSync, zipSync } from "fflate";
import readWorkbook from "read-excel-file/universal";
import { PanelmixError } from "../../numeric/errors.js";
import { listLabels } from "../table/labels.js";
import type { Table } from "../table/table.js";
import { tableFromCells } from "./cells.js";
import { blamingFile, byteBudget, damaged, MAX_TEXT_BYTES, refuseManyCells } from "./format-faults.js";
import type { FormatOptions } from "./options.js";

type SheetCell = string | number | boolean | Date | null;

interface Sheet {
  name: string;
  rows: SheetCell[][];
}

const MAX_SHEET_CELLS = 50_000_000;
const LAST_EXCEL_ROW = 1_048_576;
/** A row's or a cell's tag: the letters and number of its address, and the slash that closes an empty one. */
const ADDRESS = /<(?:\w+:)?(?:c|row)\s(?:[^<>]*?\s)?r\s*=\s*["']([^"'<>\d]*)([^"'<>]*)["'][^<>]*?(\/?)>/g;

/** The workbook's XML files. The zip's directory gives their sizes, and none is inflated beyond its own. */
function unpack(bytes: Uint8Array): Record<string, Uint8Array> {
  const isNeeded = (name: string): boolean => /^xl\/(?!pivotCache|externalLinks).*\.(xml|rels)$/.test(name);
  const spend = byteBudget(MAX_TEXT_BYTES);
  const names: string[] = [];
  unzipSync(bytes, {
    filter({ name, size, originalSize }) {
      if (names.push(name) > bytes.length) throw damaged("Excel", "its directory lists too many files");
      if (isNeeded(name)) spend(Math.max(size, originalSize));
      return false;
    },
  });
  if (names.includes("xl/workbook.xml")) return unzipSync(bytes, { filter: ({ name }) => isNeeded(name) });
  throw new PanelmixError(
    "unsupported-format",
    names.includes("xl/workbook.bin")
      ? "The file is a binary Excel workbook (.xlsb), which panelmix does not read. Save it as .xlsx or CSV."
      : `The file is a zip archive (of ${listLabels(names, 3) || "nothing"}), not an Excel workbook. ` +
          "Unpack it, and give the data file itself.",
  );
}

/** The library fills the rectangle up to a sheet's farthest value, so a few cells can ask for any amount of memory. */
function refuseLargeSheets(files: Uint8Array[]): void {
  let nCells = 0;
  for (const file of files) {
    let nRows = 0;
    let nColumns = 0;
    for (const [, letters, digits, empty] of new TextDecoder().decode(file).matchAll(ADDRESS)) {
      if (!(Number(digits) <= LAST_EXCEL_ROW)) throw damaged("Excel", `it has a row numbered ${digits}`);
      if (empty || !letters) continue;
      let column = 0;
      for (let i = 0; i < letters.length; i++) column = column * 26 + letters.charCodeAt(i) - 64;
      nRows = Math.max(nRows, Number(digits));
      nColumns = Math.max(nColumns, column);
    }
    refuseManyCells(nRows, nColumns, MAX_SHEET_CELLS - nCells);
    nCells += nRows * nColumns;
  }
}

/** Whole numbers too long for a double stay text, as ids. */
function parseNumber(text: string): number | string {
  const value = Number(text);
  return Number.isNaN(value) || (Math.abs(value) > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(text)) ? text : value;
}

async function readSheets(bytes: Uint8Array): Promise<Sheet[]> {
  const files = unpack(bytes);
  refuseLargeSheets(Object.values(files));
  // Given compressed files, the library would inflate them again, in web workers that Node does not have.
  const stored = zipSync(files, { level: 0 });
  const sheets = await readWorkbook(new Blob([stored as Uint8Array<ArrayBuffer>]), { parseNumber });
  // A sheet that is only a chart has no data.
  return sheets.map(({ sheet, data }) => ({ name: sheet, rows: (data ?? []) as SheetCell[][] }));
}

function chooseSheet(sheets: Sheet[], wanted: string | number | undefined): Sheet {
  const list = (some: Sheet[]): string =>
    listLabels(
      some.map(({ name }) => `"${name}"`),
      20,
    );
  const filled = sheets.filter(({ rows }) => rows.some((row) => row.some((cell) => cell !== null)));
  if (filled.length === 0) throw new PanelmixError("empty-data", "Every sheet of the workbook is empty.");
  if (wanted === undefined) {
    if (filled.length === 1) return filled[0];
    throw new PanelmixError(
      "sheet-needed",
      `The workbook has data on ${filled.length} sheets: ${list(filled)}. Choose one with the option sheet (--sheet).`,
    );
  }
  // Excel does not let two names differ by case alone.
  const named = sheets.find(({ name }) => name.toLowerCase() === String(wanted).toLowerCase());
  const numbered = sheets[Number(wanted) - 1];
  const sheet = typeof wanted === "number" ? (numbered ?? named) : (named ?? numbered);
  if (!sheet)
    throw new PanelmixError(
      "unknown-sheet",
      `The workbook has no sheet "${wanted}". Give one of ${list(sheets)}, or its number from 1.`,
    );
  if (filled.includes(sheet)) return sheet;
  throw new PanelmixError("empty-data", `The sheet "${sheet.name}" is empty. There are data on ${list(filled)}.`);
}

export async function readXlsx(bytes: Uint8Array, { sheet }: FormatOptions = {}): Promise<Table> {
  const { rows } = chooseSheet(await blamingFile("Excel", () => readSheets(bytes)), sheet);
  // Times are stored as fractions of a day, so ten o'clock can come back as 09:59:59.999.
  for (const row of rows)
    for (const cell of row)
      if (cell instanceof Date && (cell.getTime() + 1) % 1000 === 0) cell.setTime(cell.getTime() + 1);
  return tableFromCells(rows);
}
