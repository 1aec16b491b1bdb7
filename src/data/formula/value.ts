import { PanelmixError } from "../../numeric/errors.js";
import { encode, listLabels } from "../labels.js";
import { isNumberText } from "../numeric-text.js";
import type { Column } from "../table.js";

/** What an expression comes to, over all rows. */
export type Value = Numbers | Categories | Shares;

export interface Numbers {
  kind: "numbers";
  values: Float64Array;
}

export interface Categories {
  kind: "categories";
  /** By row: the position in `levels`. */
  values: Float64Array;
  levels: string[];
  /** A two-valued response enters a design as its 0/1 coding, not as a dummy named after a level. */
  binary?: boolean;
}

/** A factor after averaging: no row has one level any more, but each level still has a column. */
export interface Shares {
  kind: "shares";
  levels: string[];
  /** The column of the level at this position. A position that no level has gives zeros. */
  share: (position: number) => Float64Array;
}

export function numbers(values: Float64Array): Numbers {
  return { kind: "numbers", values };
}

/** Whether it enters a design as a column per level. */
export function isFactor(value: Value): value is Categories | Shares {
  return value.kind === "shares" || (value.kind === "categories" && !value.binary);
}

/** A column's distinct values as categories in natural order. */
export function categorize(column: Column): Categories {
  const { labels, codes } = encode(column);
  const isLevel = labels.map((label) => typeof label === "string" || Number.isFinite(label));
  const skipped = labels[0] === -Infinity ? 1 : 0;
  const values = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++)
    values[row] = codes[row] < 0 ? NaN : isLevel[codes[row]] ? codes[row] - skipped : Infinity;
  return { kind: "categories", values, levels: labels.filter((_, code) => isLevel[code]).map(String) };
}

/** Replaces each position by its entry in `table`. */
export function recode(positions: Float64Array, table: number[]): Float64Array {
  const result = new Float64Array(positions.length);
  for (let row = 0; row < positions.length; row++)
    result[row] = Number.isFinite(positions[row]) ? table[positions[row]] : positions[row];
  return result;
}

/** The dummy of the level at `position`. */
export function indicator(value: Categories | Shares, position: number): Float64Array {
  if (value.kind === "shares") return value.share(position);
  const table = value.levels.map((_, each) => Number(each === position));
  return recode(value.values, table);
}

/** A column that is missing, or not finite, exactly where the value is. */
export function presence(value: Value): Float64Array {
  return value.kind === "shares" ? value.share(-1) : value.values;
}

/** The value for use in arithmetic. Categories that are numbers count as those numbers. */
export function toNumbers(value: Value, what: string): Float64Array {
  if (value.kind === "numbers") return value.values;
  if (value.kind === "categories") {
    if (value.levels.every(isNumberText)) return recode(value.values, value.levels.map(Number));
    if (value.binary) return value.values;
  }
  throw new PanelmixError(
    "not-numeric",
    `${what} has the categories ${listLabels(value.levels)}, where numbers are needed. ` +
      `Compare it with a category in quotes, as in x == "${value.levels[0]}".`,
  );
}
