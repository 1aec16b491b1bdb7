import { sharedBuffer } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";
import { Distinct } from "./distinct.js";

/** If so many of a block's rows have had at most so many repeats, its other rows are taken as distinct. */
const TRIAL = { rows: 2048, repeats: 4 };

/** Collects the rows that are written to `row`, and gives equal ones one number while looking for those pays. */
export class ProfileCollector {
  readonly row: Float64Array;
  count = 0;
  private readonly words: Int32Array;
  private readonly distinct = new Distinct();
  private repeats = 0;
  /** The rows after the trial, if it found few repeats. */
  private further: Float64Array = new Float64Array(0);
  private looks = true;
  /** A row that begins with NaN, as all missed waves do, and its number. */
  private readonly blank: Float64Array;
  private blankNumber = -1;

  constructor(width: number) {
    this.row = new Float64Array(width);
    this.blank = new Float64Array(width);
    this.words = new Int32Array(this.row.buffer);
  }

  add(): number {
    const { row, blank } = this;
    if (row.length === 0) return (this.count = 1) - 1;
    if (!Number.isNaN(row[0])) return this.addRow();
    if (this.blankNumber < 0 || !areSame(row, blank)) {
      this.blankNumber = this.addRow();
      blank.set(row);
    }
    return this.blankNumber;
  }

  private addRow(): number {
    const { row, distinct } = this;
    if (this.looks) {
      const number = distinct.add(this.words, this.words.length);
      this.repeats += Number(distinct.count === this.count);
      this.count = distinct.count;
      this.looks = this.count < TRIAL.rows || this.repeats > TRIAL.repeats;
      return number;
    }
    const at = (this.count - distinct.count) * row.length;
    if (at + row.length > this.further.length) {
      const larger = new Float64Array(2 * (at + TRIAL.rows * row.length));
      larger.set(this.further);
      this.further = larger;
    }
    const { further } = this;
    for (let a = 0; a < row.length; a++) further[(at + a) | 0] = row[a];
    return this.count++;
  }

  close(): Profiles {
    // Units of one wave make no move, yet their positions point at a profile.
    if (this.count === 0) this.add();
    const { count, distinct } = this;
    const width = this.row.length;
    const data = new Float64Array(sharedBuffer(8 * count * width));
    new Int32Array(data.buffer).set(distinct.all());
    if (!this.looks) data.set(this.further.subarray(0, (count - distinct.count) * width), distinct.count * width);
    distinct.clear();
    [this.count, this.repeats, this.blankNumber, this.looks] = [0, 0, -1, true];
    return { count, width, data };
  }
}

function areSame(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (!Object.is(a[i], b[i])) return false;
  return true;
}
