import { PanelmixError } from "../../numeric/errors.js";
import type { Column } from "../table/column.js";
import { DAY, isoText } from "../table/dates.js";
import { levelOrderOf, withLevelOrder } from "../table/level-order.js";
import { isNumberText } from "../table/numeric-text.js";
import type { Table } from "../table/table.js";
import { valueLabelsOf } from "../table/value-labels.js";
import { typeWords } from "./words.js";

/** What R, Stata, SAS, SPSS, Excel, pandas and databases write for a missing value. */
const MARKERS = new Set([
  ...["", ".", "NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "#NULL!", "\\N"],
  ...Array.from("abcdefghijklmnopqrstuvwxyz", (letter) => `.${letter}`),
]);

export function isMissingMarker(text: string): boolean {
  return MARKERS.has(text);
}

const dayCounts = new WeakSet<Column>();

/** Marks ISO dates that their file stores as days since 1970, so that a code such as -9 is found among them. */
export function markDayCounts(column: Column): void {
  dayCounts.add(column);
}

function dateOfCount(days: number): string | undefined {
  return Number.isInteger(days) ? isoText(days * DAY) : undefined;
}

function countsOfDates(column: Column): Float64Array {
  return new Float64Array(column.length).map((_, row) => Date.parse(String(column[row])) / DAY);
}

/** The user's own codes for a missing value. */
export class MissingCodes {
  private readonly words = new Set<string>();
  private readonly numbers: number[] = [];

  constructor(
    codes: readonly (string | number)[] = [],
    private readonly spared: readonly string[] = [],
  ) {
    if (!Array.isArray(codes) || !codes.every((code) => typeof code === "string" || Number.isFinite(code)))
      throw new PanelmixError("bad-option", 'The option missing must be a list of codes, such as [-9, "refused"].');
    for (const code of codes) {
      const text = String(code).trim();
      this.words.add(text);
      if (isNumberText(text)) this.numbers.push(Number(text));
    }
  }

  /** The codes that apply to one column. */
  of(column: string): MissingCodes {
    return this.spared.includes(column) ? new MissingCodes() : this;
  }

  /** The same for dates, given as counts. Even a key loses a code that lies further from its other dates than they span. */
  ofDates(column: string, counts: Float64Array): MissingCodes {
    if (!this.spared.includes(column)) return this;
    let [first, last] = [Infinity, -Infinity];
    for (const count of counts)
      if (!Number.isNaN(count) && !this.numbers.includes(count))
        [first, last] = [Math.min(first, count), Math.max(last, count)];
    return new MissingCodes(this.numbers.filter((code) => code < 2 * first - last || code > 2 * last - first));
  }

  matches(text: string): boolean {
    if (this.words.size === 0) return false;
    if (this.words.has(text)) return true;
    const plain = text.replace(",", ".");
    return this.numbers.includes(Number(plain)) && isNumberText(plain);
  }

  /** Makes the column's codes missing, in place, and says whether it had any. */
  blank(column: Column): boolean {
    let found = false;
    if (column instanceof Float64Array) {
      const labelled = [...(valueLabelsOf(column) ?? [])].filter(([, label]) => this.words.has(label));
      for (const code of [...this.numbers, ...labelled.map(([code]) => code)])
        for (let row = column.indexOf(code); row >= 0; row = column.indexOf(code, row + 1)) {
          column[row] = NaN;
          found = true;
        }
    } else if (this.words.size > 0) {
      const dates = dayCounts.has(column) ? this.numbers.map(dateOfCount) : [];
      for (let row = 0; row < column.length; row++) {
        const cell = column[row];
        if (cell === null || !(this.matches(cell) || dates.includes(cell))) continue;
        column[row] = null;
        found = true;
      }
    }
    return found;
  }

  /** For a table that was read without the codes. Text that held one may turn out to be dates or truth values. */
  applyTo(table: Table): Table {
    for (const [name, column] of Object.entries(table)) {
      const isDatedKey = this.numbers.length > 0 && this.spared.includes(name) && dayCounts.has(column);
      const codes = isDatedKey ? this.ofDates(name, countsOfDates(column)) : this.of(name);
      if (!codes.blank(column) || column instanceof Float64Array) continue;
      const levels = levelOrderOf(column)?.filter((level) => !codes.matches(level));
      table[name] = levels ? withLevelOrder(column, levels) : typeWords(column);
    }
    return table;
  }
}
