import { PanelmixError } from "../../numeric/errors.js";
import { levelOrderOf } from "../table/level-order.js";

const ISO_DATE = /^\d{4}-\d\d-\d\d(T[\d:.]+Z)?$/;
const NUMBER = /^-?\d+(\.\d+)?(e[+-]\d+)?$/;

/** The first number in a column that has dates, numbers and nothing else, or -1. */
function numberAmongDates(cells: (string | null)[]): number {
  let first = -1;
  let hasDates = false;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (cell === null) continue;
    if (ISO_DATE.test(cell)) hasDates = true;
    else if (!NUMBER.test(cell)) return -1;
    else if (first < 0) first = row;
  }
  return hasDates ? first : -1;
}

/** Refuses a text column that is about to be used, for a fault that need not stop the rest of its file being read. */
export function refuseUnusable(name: string, cells: (string | null)[], place: (row: number) => string): void {
  const row = numberAmongDates(cells);
  if (row >= 0)
    throw new PanelmixError(
      "stray-text",
      `Column "${name}" holds dates, but has the number ${cells[row]} at ${place(row)}. ` +
        "Correct it or, if it is a code for a missing value, list it in the option missing.",
    );
  const first = levelOrderOf(cells)?.length === 0 ? cells.findIndex((cell) => cell !== null) : -1;
  if (first >= 0)
    throw new PanelmixError(
      "unknown-order",
      `Column "${name}" is an ordered factor, but its file does not say where "${cells[first]}" at ${place(first)} ` +
        "stands among its levels. Save it as Arrow (Feather) with one set of levels, or as numeric codes.",
    );
}
