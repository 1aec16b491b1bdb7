import { PanelmixError } from "../../numeric/errors.js";
import type { Column } from "./column.js";
import { isIsoDate } from "./dates.js";

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;
/** Numbers with a decimal comma, thousands marks, a currency or a percent sign. */
const DRESSED_NUMBER = /^[(+−-]?[$€£¥]? ?-?(\d{1,3}([., '’\u00a0\u202f]\d{3})+|\d+)([.,]\d+)?\s?[%$€£¥]?[)-]?$/;
const EITHER_MARK = /^-?[1-9]\d{0,2}[.,]\d{3}$/;

/** Stricter than `Number()`, which also reads `0x1F`, `Infinity` and blanks. */
export function isNumberText(text: string): boolean {
  return NUMBER.test(text);
}

const ambiguous = new WeakSet<Column>();

/** Marks text such as 1.234 whose file does not say whether the mark sets off decimals or thousands. */
export function markAmbiguous(column: Column): Column {
  ambiguous.add(column);
  return column;
}

export function isAmbiguous(column: Column): boolean {
  return ambiguous.has(column);
}

function refuseAmbiguous(name: string, cells: (string | null)[], place: (row: number) => string): void {
  const row = isAmbiguous(cells) ? cells.findIndex((cell) => EITHER_MARK.test(cell ?? "")) : -1;
  if (row < 0) return;
  const cell = cells[row]!;
  throw new PanelmixError(
    "ambiguous-number",
    `Column "${name}" has ${cell} at ${place(row)}, and the file does not show whether that mark sets off decimals or ` +
      `thousands. Save the numbers without thousands marks or, if they are decimals, write this one as ${cell}0.`,
  );
}

function refuseNumberAmongDates(name: string, cells: (string | null)[], place: (row: number) => string): void {
  const isDate = (cell: string | null): boolean => cell !== null && isIsoDate(cell);
  if (!cells.every((cell) => cell === null || isNumberText(cell) || isDate(cell)) || !cells.some(isDate)) return;
  const row = cells.findIndex((cell) => cell !== null && !isDate(cell));
  if (row < 0) return;
  throw new PanelmixError(
    "stray-text",
    `Column "${name}" holds dates, but has the number ${cells[row]} at ${place(row)}. ` +
      "Correct it or, if it is a code for a missing value, list it in the option missing.",
  );
}

/**
 * A text column as numbers if every cell is one, or null if it is really text. A column that is mostly numbers is
 * refused: taking it as a factor would fit a different model without a word.
 */
export function numbersInText(
  name: string,
  cells: (string | null)[],
  place: (row: number) => string,
  alternative = "",
): Float64Array | null {
  refuseAmbiguous(name, cells, place);
  let numbers = 0;
  let dressed = 0;
  let firstDressed = -1;
  let words = 0;
  let firstWord = -1;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (cell === null) continue;
    if (isNumberText(cell)) numbers++;
    else if (DRESSED_NUMBER.test(cell)) {
      if (dressed++ === 0) firstDressed = row;
    } else if (words++ === 0) firstWord = row;
  }
  if (numbers > 0 && words > 0) refuseNumberAmongDates(name, cells, place);
  if (words >= numbers + dressed && words > 0) return null;
  if (words > 0) {
    const others = words > 1 ? `, the first of ${words} such cells` : "";
    throw new PanelmixError(
      "stray-text",
      `Column "${name}" holds numbers, but has "${cells[firstWord]}" at ${place(firstWord)}${others}. ` +
        `Correct it, or leave the cell empty if the value is missing.${alternative}`,
    );
  }
  if (dressed > 0)
    throw new PanelmixError(
      "stray-text",
      `Column "${name}" holds numbers, but has "${cells[firstDressed]}" at ${place(firstDressed)}. ` +
        `Write them all like 1234.5, with one kind of decimal mark and no other signs.${alternative}`,
    );
  const values = new Float64Array(cells.length);
  for (let row = 0; row < cells.length; row++) values[row] = Number(cells[row] ?? NaN);
  return values;
}
