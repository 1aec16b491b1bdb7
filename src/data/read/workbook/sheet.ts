import { DAY } from "../../table/dates.js";
import { damaged, refuseManyCells } from "../format-faults.js";
import type { XmlReader } from "./xml.js";

/** A number that the sheet shows as a date: days since the start of the workbook's calendar. */
export interface DateCell {
  days: number;
}

export type SheetCell = string | number | boolean | DateCell | null | undefined;

/** The first column of a range of merged cells. Positions count from 0. */
export interface Merge {
  column: number;
  firstRow: number;
  lastRow: number;
}

export interface Sheet {
  /** Rows and cells that hold nothing are holes. */
  rows: SheetCell[][];
  merges: Merge[];
  date1904: boolean;
}

/** What a workbook holds for all its sheets. */
export interface Shared {
  strings: string[];
  dateStyles: boolean[];
  date1904: boolean;
}

export const MAX_SHEET_CELLS = 50_000_000;
const LAST_EXCEL_ROW = 1_048_576;
const ADDRESS = /^\$?([A-Z]{1,3})\$?(\d*)$/i;

/** The time of day number 0. From March 1900 on, that of the 1900 system makes up for Excel's 29 February 1900. */
export function epochOf(date1904: boolean): number {
  return date1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, 30);
}

function rowNumbered(number: string | number): number {
  const row = Number(number) - 1;
  if (!(Number.isInteger(row) && row >= 0 && row < LAST_EXCEL_ROW))
    throw damaged("Excel", `it has a row numbered ${number}`);
  return row;
}

function readAddress(address: string, presentRow: number): [row: number, column: number] {
  const [, letters, digits] = ADDRESS.exec(address) ?? [];
  if (!letters) throw damaged("Excel", `it has a cell at "${address.slice(0, 20)}"`);
  let column = 0;
  for (let at = 0; at < letters.length; at++) column = 26 * column + (letters.charCodeAt(at) & 31);
  return [digits ? rowNumbered(digits) : presentRow, column - 1];
}

/** A workbook writes a character that XML forbids as `_x000D_`. */
function unescaped(text: string): string {
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** The string in the present element, which may be in runs of several fonts. Guides to pronunciation are left out. */
export function readString(xml: XmlReader): string {
  let text = "";
  for (const name of xml.descendants()) {
    if (name === "t") text += xml.text();
    else if (name === "rPh") xml.text();
  }
  return unescaped(text);
}

/** Whole numbers too long for a double stay text, as ids. */
function readNumber(text: string, isDate: boolean): SheetCell {
  const value = Number(text);
  if (Number.isNaN(value) || (Math.abs(value) > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(text))) return text;
  return isDate ? { days: value } : value;
}

function readIsoDate(text: string, date1904: boolean): SheetCell {
  const time = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) : NaN;
  if (Number.isNaN(time)) return text;
  const days = (time - epochOf(date1904)) / DAY;
  return { days: !date1904 && days >= 2 && days < 61 ? days - 1 : days };
}

function readCell(xml: XmlReader, type: string | undefined, style: number, shared: Shared): SheetCell {
  let text = "";
  for (const name of xml.descendants()) {
    if (name === "v") text ||= xml.text().trim();
    else if (name === "is") text = readString(xml);
  }
  if (text === "" || type === "e") return null;
  if (type === "inlineStr") return text;
  if (type === "str") return unescaped(text);
  if (type === "b") return text === "1" || text === "true";
  if (type === "d") return readIsoDate(text, shared.date1904);
  if (type !== "s") return readNumber(text, shared.dateStyles[style]);
  const string = shared.strings[Number(text)];
  if (string === undefined) throw damaged("Excel", "a cell refers to text that the workbook lacks");
  return string;
}

/** A row or a cell without an address follows the one before it. */
function readRows(xml: XmlReader, shared: Shared, untilValue: boolean): SheetCell[][] {
  const rows: SheetCell[][] = [];
  let [row, column, width] = [-1, -1, 0];
  for (const name of xml.descendants()) {
    if (name === "row") [row, column] = [rowNumbered(xml.attributes().r ?? row + 2), -1];
    if (name !== "c" || row < 0) continue;
    const { r: address, t: type, s: style = 0 } = xml.attributes();
    [row, column] = address ? readAddress(address, row) : [row, column + 1];
    const cell = readCell(xml, type, Number(style), shared);
    if (cell === null || (typeof cell === "string" && cell.trim() === "")) continue;
    if (untilValue) return [[cell]];
    width = Math.max(width, column + 1);
    refuseManyCells(Math.max(rows.length, row + 1), width, MAX_SHEET_CELLS);
    (rows[row] ??= [])[column] = cell;
  }
  return rows;
}

/** `untilValue` stops at the first cell that is not blank, to learn whether there is one. */
export function readSheet(xml: XmlReader, shared: Shared, untilValue: boolean): Sheet {
  const sheet: Sheet = { rows: [], merges: [], date1904: shared.date1904 };
  for (const name of xml.descendants()) {
    if (name === "sheetData") {
      sheet.rows = readRows(xml, shared, untilValue);
      if (untilValue) break;
    } else if (name === "mergeCell") {
      const corners = (xml.attributes().ref ?? "").split(":");
      if (corners.length !== 2 || !corners.every((corner) => /^\D+\d+$/.test(corner))) continue;
      const [first, last] = corners.map((corner) => readAddress(corner, 0));
      sheet.merges.push({ column: first[1], firstRow: first[0], lastRow: last[0] });
    }
  }
  return sheet;
}
