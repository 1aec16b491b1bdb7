import { PanelmixError } from "../../numeric/errors.js";
import { listLabels } from "../table/labels.js";
import type { Table } from "../table/table.js";
import { tableFromCells } from "./cells.js";
import { blamingFile } from "./format-faults.js";
import type { FormatOptions } from "./options.js";
import { openWorkbook, type SheetTab } from "./workbook/workbook.js";

function list(sheets: SheetTab[]): string {
  const names = sheets.map(({ name }) => `"${name}"`);
  return listLabels(names, 20);
}

function findSheet(sheets: SheetTab[], wanted: string | number): SheetTab {
  // Excel does not let two names differ by case alone.
  const named = sheets.find(({ name }) => name.toLowerCase() === String(wanted).toLowerCase());
  const numbered = sheets[Number(wanted) - 1];
  const sheet = typeof wanted === "number" ? (numbered ?? named) : (named ?? numbered);
  if (sheet) return sheet;
  throw new PanelmixError(
    "unknown-sheet",
    `The workbook has no sheet "${wanted}". Give one of ${list(sheets)}, or its number from 1.`,
  );
}

async function chooseSheet(sheets: SheetTab[], wanted: string | number | undefined): Promise<SheetTab> {
  const chosen = wanted === undefined ? undefined : findSheet(sheets, wanted);
  if (await chosen?.hasData()) return chosen!;
  const filled: SheetTab[] = [];
  for (const sheet of sheets) if (await sheet.hasData()) filled.push(sheet);
  if (filled.length === 0) throw new PanelmixError("empty-data", "Every sheet of the workbook is empty.");
  if (chosen)
    throw new PanelmixError("empty-data", `The sheet "${chosen.name}" is empty. There are data on ${list(filled)}.`);
  if (filled.length === 1) return filled[0];
  throw new PanelmixError(
    "sheet-needed",
    `The workbook has data on ${filled.length} sheets: ${list(filled)}. Choose one with the option sheet (--sheet).`,
  );
}

export async function readXlsx(bytes: Uint8Array, { sheet, missing }: FormatOptions = {}): Promise<Table> {
  const cells = await blamingFile("Excel", async () => (await chooseSheet(await openWorkbook(bytes), sheet)).read());
  return tableFromCells(cells, missing);
}
