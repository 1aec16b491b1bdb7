import { PanelmixError } from "../../../numeric/errors.js";
import { POWERS } from "../../table/floats.js";
import { longDecimal } from "../decimal.js";
import { decimalStyle, EMPTY, PADDED, UNSPELLED, WORD } from "../number-style.js";
import { decodeCell, notText } from "./encoding.js";

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const BACKSLASH = 92;
const MAX_COLUMNS = 100_000;
const CACHE_SIZE = 4096;
const INCOMPLETE = -1;

/** A space stands for any run of spaces and tabs. */
export type Delimiter = "," | ";" | "\t" | "|" | " ";

/**
 * Splits bytes into records, one at a time. Cell i of the current record has the style `styles[i]`; plain decimals
 * are in `values[i]`, and `text(i)` gives any cell as written. Nothing is allocated for a number.
 */
export class Tokenizer {
  count = 0;
  values = new Float64Array(64);
  styles = new Int32Array(64);
  /** The line on which the current record starts. */
  line = 0;
  nextLine = 1;
  /** Where the next record starts. */
  position = 0;
  private starts = new Int32Array(64);
  private ends = new Int32Array(64);
  private bytes: Uint8Array = new Uint8Array(1);
  private end = 0;
  private last = false;
  private breaksInQuotes = 0;
  private readonly separator: number;
  /** Recent cells by a hash of their bytes, so that equal cells share one string. */
  private readonly cache = new Array<{ bytes: Uint8Array; text: string } | undefined>(CACHE_SIZE);

  constructor(
    delimiter: Delimiter,
    private readonly name: string,
  ) {
    this.separator = delimiter.charCodeAt(0);
  }

  /** Reads on from the start of `bytes[0..end)`. `bytes[end]` must be a line feed, which stops every scan. */
  load(bytes: Uint8Array, end: number, last: boolean): void {
    this.bytes = bytes;
    this.end = end;
    this.last = last;
    this.position = 0;
  }

  /** Moves to the next record. False if the bytes hold no further whole one. */
  next(): boolean {
    const { bytes, separator, end } = this;
    let at = this.position;
    if (at >= end) return false;
    let count = 0;
    this.breaksInQuotes = 0;
    for (;;) {
      if (count === this.styles.length) this.widen();
      at = this.readCell(at, count);
      if (at === INCOMPLETE) return false;
      count++;
      if (bytes[at] === LF || bytes[at] === CR) break;
      at = separator === SPACE ? this.skipBlanks(at) : at + 1;
      if (separator === SPACE && (bytes[at] === LF || bytes[at] === CR)) break;
    }
    if (bytes[at] === CR && bytes[at + 1] === LF) at++;
    if (at >= end && !this.last) return false;
    this.count = count;
    this.position = at + 1;
    this.line = this.nextLine;
    this.nextLine += 1 + this.breaksInQuotes;
    return true;
  }

  /** Reads what starts at `from` as cell `index`, and returns the position of the delimiter or line end after it. */
  readCell(from: number, index: number): number {
    const stop = this.scanNumber(from, index);
    const byte = this.bytes[stop];
    const isWhole = (byte === this.separator || byte === LF || byte === CR) && stop > from;
    return isWhole ? stop : this.scanCell(from, index);
  }

  isQuoted(index: number): boolean {
    return this.bytes[this.starts[index] - 1] === QUOTE;
  }

  /** The cell without its quotes and padding. */
  text(index: number): string {
    const { bytes } = this;
    const from = this.starts[index];
    const length = this.ends[index] - from;
    const quoted = this.isQuoted(index);
    let hash = 0;
    for (let at = from; at < from + length; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
    const slot = ((hash << 1) | Number(quoted)) & (CACHE_SIZE - 1);
    const known = this.cache[slot];
    if (known?.bytes.length === length) {
      let same = 0;
      while (same < length && known.bytes[same] === bytes[from + same]) same++;
      if (same === length) return known.text;
    }
    const own = bytes.slice(from, from + length);
    if (own.includes(0)) throw notText(this.name);
    let text = decodeCell(own);
    if (quoted) text = text.replace(this.separator === SPACE ? /["\\]"/g : /""/g, '"');
    // Programs write ="007" to keep a spreadsheet from dropping the zeros. DOS ends a file with 0x1a.
    if (text.startsWith('="') && text.endsWith('"')) text = text.slice(2, -1);
    text = text === "\x1a" ? "" : text.trim();
    this.cache[slot] = { bytes: own, text };
    return text;
  }

  /** Reads as much of a plain decimal as starts at `from` into the cell, and returns where it stops. */
  private scanNumber(from: number, index: number): number {
    const { bytes } = this;
    const first = bytes[from] === MINUS ? from + 1 : from;
    let at = first;
    let digits = 0;
    let byte = bytes[at];
    for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) digits = 10 * digits + (byte - ZERO);
    const whole = at - first;
    const opensWithZero = bytes[first] === ZERO;
    let style = whole === 0 || whole > 15 || (opensWithZero && whole > 1) ? WORD : 0;
    if (byte === POINT || (byte === COMMA && this.separator !== COMMA)) {
      const comma = byte === COMMA;
      for (byte = bytes[++at]; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) digits = 10 * digits + (byte - ZERO);
      const decimals = at - first - whole - 1;
      style |= decimals === 0 ? WORD : decimalStyle(whole, decimals, comma, opensWithZero);
      if (whole + decimals <= 15) {
        // Both operands are exact, so the one division rounds correctly.
        digits /= POWERS[decimals];
        style |= bytes[at - 1] === ZERO ? decimals | PADDED : decimals;
      } else {
        digits = longDecimal(bytes, first, at, decimals);
        style |= Number.isNaN(digits) ? WORD : UNSPELLED;
      }
    }
    this.values[index] = first > from ? -digits : digits;
    this.styles[index] = style;
    this.starts[index] = from;
    this.ends[index] = at;
    return at;
  }

  private skipBlanks(from: number): number {
    const { bytes, separator } = this;
    let at = from;
    while (bytes[at] === SPACE || (bytes[at] === TAB && separator !== TAB)) at++;
    return at;
  }

  private endsCell(byte: number): boolean {
    return byte === this.separator || byte === LF || byte === CR || (byte === TAB && this.separator === SPACE);
  }

  /** The same for a cell that is more than a plain decimal. */
  private scanCell(from: number, index: number): number {
    const { bytes } = this;
    const start = this.skipBlanks(from);
    if (bytes[start] === QUOTE) return this.scanQuoted(start + 1, index);
    let at = start;
    while (!this.endsCell(bytes[at])) at++;
    let stop = at;
    while (stop > start && bytes[stop - 1] === SPACE) stop--;
    this.setCell(start, stop, index);
    return at;
  }

  private scanQuoted(start: number, index: number): number {
    const { bytes, end, separator } = this;
    const line = this.nextLine + this.breaksInQuotes;
    let at = start;
    for (; at < end; at++) {
      const byte = bytes[at];
      if (byte === QUOTE && bytes[at + 1] !== QUOTE) break;
      // R's write.table puts a backslash before a quote.
      if (byte === QUOTE || (byte === BACKSLASH && separator === SPACE && bytes[at + 1] === QUOTE)) at++;
      else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) this.breaksInQuotes++;
    }
    if (at >= end) {
      if (!this.last) return INCOMPLETE;
      throw new PanelmixError(
        "bad-csv",
        `A quote opened on line ${line} of ${this.name} is never closed. Close it, or check that the file is complete.`,
      );
    }
    this.setCell(start, at, index);
    const after = separator === SPACE ? at + 1 : this.skipBlanks(at + 1);
    if (this.endsCell(bytes[after])) return after;
    throw new PanelmixError(
      "bad-csv",
      `Line ${line} of ${this.name} opens a quote that does not close at the end of its cell. ` +
        "Quote the whole cell, and double the quotes within it.",
    );
  }

  private setCell(start: number, stop: number, index: number): void {
    if (this.scanNumber(start, index) !== stop) this.styles[index] = WORD;
    if (start === stop) this.styles[index] = EMPTY;
    this.ends[index] = stop;
  }

  private widen(): void {
    const size = Math.min(4 * this.styles.length, MAX_COLUMNS);
    if (size === this.styles.length)
      throw new PanelmixError(
        "too-many-columns",
        `Line ${this.nextLine} of ${this.name} has over ${MAX_COLUMNS} cells, which is the limit. Check its line ends.`,
      );
    const widened = <Cells extends Float64Array | Int32Array>(old: Cells, cells: Cells): Cells => {
      cells.set(old);
      return cells;
    };
    this.values = widened(this.values, new Float64Array(size));
    this.styles = widened(this.styles, new Int32Array(size));
    this.starts = widened(this.starts, new Int32Array(size));
    this.ends = widened(this.ends, new Int32Array(size));
  }
}
