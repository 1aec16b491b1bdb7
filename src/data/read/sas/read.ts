import { PanelmixError } from "../../../numeric/errors.js";
import type { Column } from "../../table/column.js";
import { listLabels } from "../../table/labels.js";
import type { Table } from "../../table/table.js";
import { byteBudget, damaged, MAX_TEXT_BYTES, refuseManyCells } from "../format-faults.js";
import type { FormatOptions } from "../options.js";
import { Cursor } from "../statistical/cursor.js";
import { columnOfNumbers } from "../statistical/numbers.js";
import { textDecoding } from "../statistical/text.js";
import { tableOfColumns } from "../stored-values.js";
import { dateScale } from "./dates.js";
import { type Member, readMembers, RECORD } from "./members.js";

const BLANK = 0x20;
const MISSING_MARK = /[._A-Z]/;
const SCALES = Float64Array.from({ length: 128 }, (_, exponent) => 2 ** (4 * (exponent - 64) - 56));

/**
 * An IBM float is ±fraction × 16^(exponent − 64): a sign bit, 7 bits of exponent, and 56 of fraction, whose last bytes
 * a short one omits. A missing value has no fraction, and its letter as the first byte.
 */
function ibmFloat(bytes: Uint8Array, at: number, width: number): number {
  const first = bytes[at];
  let fraction = 0;
  for (let i = 1; i < 8; i++) fraction = fraction * 256 + (i < width ? bytes[at + i] : 0);
  if (fraction === 0) return first > 0 && MISSING_MARK.test(String.fromCharCode(first)) ? NaN : 0;
  return (first < 128 ? fraction : -fraction) * SCALES[first % 128];
}

function chooseMember(members: Member[], wanted: string | number | undefined): Member {
  const names = listLabels(
    members.map(({ name }) => `"${name}"`),
    20,
  );
  if (wanted === undefined) {
    if (members.length === 1) return members[0];
    throw new PanelmixError(
      "sheet-needed",
      `The SAS file holds ${members.length} data sets: ${names}. Choose one with the option sheet (--sheet).`,
    );
  }
  const member =
    members.find(({ name }) => name.toUpperCase() === String(wanted).toUpperCase()) ?? members[Number(wanted) - 1];
  if (member) return member;
  throw new PanelmixError("unknown-sheet", `The SAS file has no data set "${wanted}". Choose from ${names}.`);
}

/** The blanks that fill the last record may be as long as several rows. */
function countRows({ rows, variables, statedRows }: Member, rowWidth: number): number {
  if (rowWidth === 0) return 0;
  let filled = rows.length;
  while (rows[filled - 1] === BLANK) filled--;
  const begun = Math.ceil(filled / rowWidth);
  const whole = Math.floor(rows.length / rowWidth);
  if (statedRows !== undefined) {
    if (whole < statedRows) throw damaged("SAS", `it ends after ${whole} of its ${statedRows} rows`);
    if (begun > statedRows) throw damaged("SAS", `it holds more than the ${statedRows} rows that it states`);
  }
  if (begun > whole || rows.length % rowWidth >= RECORD) throw damaged("SAS", `it ends within row ${whole + 1}`);
  // A number is never blanks, but text may be: a blank row that starts before the padding can is a real one.
  if (variables.some(({ isText }) => !isText)) return begun;
  return statedRows ?? Math.max(begun, Math.floor((rows.length - RECORD) / rowWidth) + 1);
}

/** Reads one data set of a transport (.xpt) file. Its whole structure is checked before any column is allocated. */
export function readSas(bytes: Uint8Array, { sheet, encoding, missing }: FormatOptions = {}): Table {
  const file = new Cursor(bytes, "SAS", textDecoding(encoding));
  const member = chooseMember(readMembers(file), sheet);
  const { rows, variables } = member;
  const rowWidth = variables.reduce((sum, { width }) => sum + width, 0);
  const nRows = countRows(member, rowWidth);
  refuseManyCells(nRows, variables.length);
  const spendText = byteBudget(MAX_TEXT_BYTES);
  const readText = (at: number, width: number): string | null => {
    const text = file.decode(rows.subarray(at, at + width)).trim();
    spendText(text.length);
    return text || null;
  };
  const columns: [string, Column][] = [];
  let offset = 0;
  for (const { name, isText, width, format } of variables) {
    if (isText)
      columns.push([name, Array.from({ length: nRows }, (_, row) => readText(row * rowWidth + offset, width))]);
    else {
      const values = new Float64Array(nRows);
      for (let row = 0; row < nRows; row++) values[row] = ibmFloat(rows, row * rowWidth + offset, width);
      columns.push([name, columnOfNumbers(values, { name, dates: dateScale(format) }, missing)]);
    }
    offset += width;
  }
  return tableOfColumns(columns);
}
