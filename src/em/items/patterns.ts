import { range } from "../../numeric/arrays.js";
import type { Profiles } from "../../numeric/basis.js";

/** Adjacent items whose joint outcomes are few enough to be tabulated as one. */
export interface ItemGroup {
  /** The items from `first` up to `end`. */
  first: number;
  end: number;
  /** Its outcomes are the rows from `offset` on of a table that all groups share. */
  offset: number;
  /** outcomes × items: each item's category, or its number of categories if it is missing. */
  outcomes: number[];
  count: number;
}

/** Rows of categorical items, recoded by groups of items. */
export interface Patterns {
  groups: ItemGroup[];
  /** The outcomes of all the groups. */
  count: number;
  /** rows × groups: the row's outcome, in the shared table. */
  codes: Int32Array;
}

/** A group takes in items while it has this many rows to each of its outcomes, so that tabulating it pays. */
const ROWS_PER_OUTCOME = 8;

/** Item h is in column h, and has `categories[h]` categories. */
export function findPatterns({ count: rows, width, data }: Profiles, categories: number[]): Patterns {
  const categoryAt = (r: number, h: number): number =>
    Number.isNaN(data[r * width + h]) ? categories[h] : data[r * width + h];
  /** Numbers the distinct pairs of a row's code so far and its category of item h. */
  const refine = (codes: Int32Array, count: number, h: number): { codes: Int32Array; examples: number[] } => {
    const numbers = new Int32Array(count * (categories[h] + 1)).fill(-1);
    const examples: number[] = [];
    const finer = codes.map((code, r) => {
      const key = code * (categories[h] + 1) + categoryAt(r, h);
      if (numbers[key] < 0) numbers[key] = examples.push(r) - 1;
      return numbers[key];
    });
    return { codes: finer, examples };
  };
  const groups: ItemGroup[] = [];
  const columns: Int32Array[] = [];
  let offset = 0;
  for (let first = 0; first < categories.length;) {
    let { codes, examples } = refine(new Int32Array(rows), 1, first);
    let end = first + 1;
    for (; end < categories.length; end++) {
      const finer = refine(codes, examples.length, end);
      if (finer.examples.length * ROWS_PER_OUTCOME > rows) break;
      ({ codes, examples } = finer);
    }
    const outcomes = examples.flatMap((r) => range(end - first).map((h) => categoryAt(r, first + h)));
    groups.push({ first, end, offset, outcomes, count: examples.length });
    columns.push(codes.map((code) => offset + code));
    offset += examples.length;
    first = end;
  }
  const codes = new Int32Array(rows * groups.length);
  columns.forEach((column, g) => column.forEach((code, r) => (codes[r * groups.length + g] = code)));
  return { groups, count: offset, codes };
}
