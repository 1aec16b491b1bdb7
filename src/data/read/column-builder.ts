import { isNumberText } from "../numeric-text.js";
import type { Column } from "../table.js";

const MISSING = new Set(["", "NA", "."]);
const PLAIN_DECIMAL = /^-?(0|[1-9]\d*)(\.\d+)?$/;
const LEADING_ZERO = /^[+-]?0\d/;
const INTEGER = /^[+-]?\d+$/;
/** `toFixed` gives back any plain decimal of up to this many characters. */
const EXACT_LENGTH = 15;
/** A column with more cells like `1.5e-3` than this holds measurements, whose spelling does not matter. */
const MAX_ODD_SPELLINGS = 100_000;

/** Codes such as 007, and integers too long for a double, would run together as numbers. */
function survivesAsNumber(cell: string): boolean {
  if (!isNumberText(cell) || LEADING_ZERO.test(cell)) return false;
  return INTEGER.test(cell) ? Number.isSafeInteger(Number(cell)) : Number.isFinite(Number(cell));
}

/** Gathers one column's cells, as numbers until a cell shows that it is text. */
export class ColumnBuilder {
  private length = 0;
  private numbers = new Float64Array(256);
  /** By row: digits after the point. With `odd`, it recovers the cells without keeping a string for each. */
  private decimals = new Uint8Array(256);
  private odd = new Map<number, string>();
  private plainIntegers = true;
  private text: (string | null)[] | null = null;
  /** Lets equal cells share one string. */
  private readonly words = new Map<string, string>();

  add(cell: string): void {
    if (this.text) this.text.push(MISSING.has(cell) ? null : this.shared(cell));
    else if (cell.length <= EXACT_LENGTH && PLAIN_DECIMAL.test(cell)) {
      const point = cell.indexOf(".");
      this.addNumber(Number(cell), point < 0 ? 0 : cell.length - point - 1);
    } else if (MISSING.has(cell)) this.addNumber(NaN, 0);
    else if (survivesAsNumber(cell)) {
      if (this.odd.size < MAX_ODD_SPELLINGS) this.odd.set(this.length, cell);
      this.plainIntegers = false;
      this.addNumber(Number(cell), 0);
    } else {
      this.turnToText();
      this.add(cell);
    }
  }

  /** The column, and how its numbers were written unless they are all plain integers. */
  finish(): { column: Column; spelling?: (row: number) => string } {
    if (this.text) return { column: this.text };
    this.numbers = this.numbers.slice(0, this.length);
    return { column: this.numbers, spelling: this.plainIntegers ? undefined : (row) => this.spell(row) };
  }

  private addNumber(value: number, decimals: number): void {
    if (this.length === this.numbers.length) this.grow();
    if (decimals > 0) this.plainIntegers = false;
    this.numbers[this.length] = value;
    this.decimals[this.length++] = decimals;
  }

  private grow(): void {
    const { numbers, decimals } = this;
    this.numbers = new Float64Array(Math.ceil(1.5 * this.length));
    this.decimals = new Uint8Array(this.numbers.length);
    this.numbers.set(numbers);
    this.decimals.set(decimals);
  }

  private spell(row: number): string {
    const value = this.numbers[row];
    return this.odd.get(row) ?? (this.decimals[row] > 0 ? value.toFixed(this.decimals[row]) : String(value));
  }

  private shared(cell: string): string {
    const known = this.words.get(cell);
    if (known === undefined) this.words.set(cell, cell);
    return known ?? cell;
  }

  private turnToText(): void {
    this.text = Array.from({ length: this.length }, (_, row) =>
      Number.isNaN(this.numbers[row]) ? null : this.shared(this.spell(row)),
    );
    this.numbers = new Float64Array(0);
  }
}
