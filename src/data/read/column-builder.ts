import { isMissingMarker, type MissingCodes } from "./missing.js";
import { NumberStore } from "./number-store.js";
import { parseNumber, spellNumber, UNSPELLED } from "./number-style.js";

/** A column with more cells like `1.5e-3` than this holds measurements, whose spelling does not matter. */
const MAX_ODD_SPELLINGS = 20_000;

export interface WrittenNumbers {
  values: Float64Array;
  /** A row's cell as it was written. */
  spell: (row: number) => string;
}

/** The cells of a numeric column as they were written. */
export function asWritten({ values, spell }: WrittenNumbers): (string | null)[] {
  return Array.from(values, (value, row) => (Number.isNaN(value) ? null : spell(row)));
}

/** Gathers one column's cells, as numbers until a cell shows that it is text. */
export class ColumnBuilder {
  /** Every bit that the style of any of its numbers has. */
  styles = 0;
  /** Null while every cell is a number or missing. */
  words: (string | null)[] | null = null;
  private readonly store = new NumberStore();
  /** By row: the spellings that no style gives back. Null once there are too many. */
  private odd: Map<number, string> | null = new Map();

  constructor(private readonly missing: MissingCodes) {}

  /** Only while `words` is null. */
  addNumber(value: number, style: number): void {
    this.styles |= style;
    this.store.add(value, style);
  }

  /** The same for many, given the low bytes of their styles and every bit that any has. */
  addNumbers(values: Float64Array, styles: Uint8Array, anyStyle: number): void {
    this.styles |= anyStyle;
    this.store.addAll(values, styles);
  }

  addMissing(): void {
    if (this.words) this.words.push(null);
    else this.store.add(NaN, UNSPELLED);
  }

  addText(cell: string): void {
    if (isMissingMarker(cell)) return this.addMissing();
    const number = this.words ? null : parseNumber(cell);
    if (number) {
      if (number.style & UNSPELLED && this.odd?.set(this.store.length, cell).size === MAX_ODD_SPELLINGS)
        this.odd = null;
      this.addNumber(number.value, number.style);
    } else if (this.missing.matches(cell)) this.addMissing();
    else (this.words ??= asWritten(this.numbers())).push(cell);
  }

  /** Call it once, and only while `words` is null. */
  numbers(): WrittenNumbers {
    const { values, styleAt } = this.store.finish();
    return { values, spell: speller(values, styleAt, this.odd) };
  }
}

function speller(
  values: Float64Array,
  styleAt: (row: number) => number,
  odd: Map<number, string> | null,
): (row: number) => string {
  return (row) => {
    const text = odd?.get(row) ?? spellNumber(values[row], styleAt(row));
    // A block's shared style may have fewer decimals than a long number in it.
    return odd?.has(row) || Number(text.replace(",", ".")) === values[row] ? text : String(values[row]);
  };
}
