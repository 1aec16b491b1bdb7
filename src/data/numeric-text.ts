import { PanelmixError } from "../numeric/errors.js";

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/** Stricter than `Number()`, which also reads `0x1F`, `Infinity` and blanks. */
export function isNumberText(text: string): boolean {
  return NUMBER.test(text);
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
  let numbers = 0;
  let words = 0;
  let firstWord = -1;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (cell === null) continue;
    if (isNumberText(cell)) numbers++;
    else if (words++ === 0) firstWord = row;
  }
  if (words >= numbers && words > 0) return null;
  if (words > 0) {
    const others = words > 1 ? `, the first of ${words} such cells` : "";
    throw new PanelmixError(
      "stray-text",
      `Column "${name}" holds numbers, but has "${cells[firstWord]}" at ${place(firstWord)}${others}. ` +
        `Correct it, or leave the cell empty if the value is missing.${alternative}`,
    );
  }
  const values = new Float64Array(cells.length);
  for (let row = 0; row < cells.length; row++) values[row] = Number(cells[row] ?? NaN);
  return values;
}
