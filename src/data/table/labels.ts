import type { Column } from "./column.js";
import { isIsoDate } from "./dates.js";
import { levelOrderOf } from "./level-order.js";

/** An id, a wave or a level. */
export type Label = number | string;

function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

function endOfDigits(text: string, from: number): number {
  let end = from;
  while (isDigit(text.charCodeAt(end))) end++;
  return end;
}

function compareCodeUnits(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

function compareNaturally(a: string, b: string): number {
  let i = 0;
  let j = 0;
  while (i < a.length && j < b.length) {
    if (isDigit(a.charCodeAt(i)) && isDigit(b.charCodeAt(j))) {
      // Runs are compared as padded text, since they may be too long for a double.
      const left = a.slice(i, endOfDigits(a, i));
      const right = b.slice(j, endOfDigits(b, j));
      const order = compareCodeUnits(left.padStart(right.length, "0"), right.padStart(left.length, "0"));
      if (order !== 0) return order;
      i += left.length;
      j += right.length;
    } else {
      const order = a.charCodeAt(i++) - b.charCodeAt(j++);
      if (order !== 0) return order;
    }
  }
  return a.length - i - (b.length - j);
}

/** Natural order: `w2` before `w10`, with case only breaking ties. Unlike `Intl.Collator`, it is the same everywhere. */
export function compareLabels(a: Label, b: Label): number {
  if (typeof a === "number" && typeof b === "number") return a - b;
  const left = String(a);
  const right = String(b);
  return compareNaturally(left.toLowerCase(), right.toLowerCase()) || compareCodeUnits(left, right);
}

/** `encode` for whole numbers that lie close enough together to be looked up in a table; null for any others. */
function encodeWholeNumbers(column: Float64Array): { labels: number[]; codes: Int32Array } | null {
  let least = Infinity;
  let most = -Infinity;
  for (let row = 0; row < column.length; row++) {
    const value = column[row];
    if ((value | 0) !== value && !Number.isNaN(value)) return null;
    if (value < least) least = value;
    if (value > most) most = value;
  }
  if (!(most - least >= 0 && most - least < 2 * column.length)) return null;
  const codes = new Int32Array(column.length);
  const places = new Int32Array(most - least + 2);
  for (let row = 0; row < column.length; row++) places[(codes[row] = (column[row] - least + 1) | 0)] = 1;
  const labels: number[] = [];
  for (let place = 1; place < places.length; place++)
    if (places[place]) places[place] = labels.push(least + (place - 1)) - 1;
  places[0] = -1;
  for (let row = 0; row < column.length; row++) codes[row] = places[codes[row]];
  return { labels, codes };
}

/** A column's distinct values in their stored or else natural order, and each row's position among them, or -1 where it is missing. */
export function encode(column: Column): { labels: Label[]; codes: Int32Array } {
  const whole = column instanceof Float64Array && !levelOrderOf(column) ? encodeWholeNumbers(column) : null;
  if (whole) return whole;
  const seen = new Map<Label, number>();
  const codes = new Int32Array(column.length);
  for (let row = 0; row < column.length; row++) {
    const cell = column[row];
    if (cell === null || Number.isNaN(cell)) codes[row] = -1;
    else if (row > 0 && cell === column[row - 1]) codes[row] = codes[row - 1];
    else {
      const code = seen.get(cell);
      codes[row] = code ?? seen.size;
      if (code === undefined) seen.set(cell, seen.size);
    }
  }
  const stored = new Map(levelOrderOf(column)?.map((level, at) => [level, at]));
  const rank = (label: Label): number => stored.get(String(label)) ?? stored.size;
  const labels = [...seen.keys()].sort(
    stored.size > 0 ? (a, b) => rank(a) - rank(b) || compareLabels(a, b) : compareLabels,
  );
  const position = new Int32Array(labels.length);
  labels.forEach((label, index) => (position[seen.get(label)!] = index));
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = position[codes[row]];
  return { labels, codes };
}

/** A list for a message, cut short when it is long. */
export function listLabels(labels: readonly Label[], limit = 8): string {
  const shown = labels.slice(0, limit).join(", ");
  return labels.length > limit ? `${shown} and ${labels.length - limit} more` : shown;
}

/**
 * Whether texts say their own order, which natural order then follows: as numbers or dates, by one count in the same
 * words (`w1`, `w2`; `2001m9`, `2001m10`), or by a running number at their start (`1 poor`, `2 fair`).
 */
export function tellOwnOrder(labels: readonly Label[]): boolean {
  if (labels.length < 2 || labels.every((label) => typeof label === "number" || isIsoDate(label))) return true;
  const texts = labels.map(String);
  const leading = texts.map((text) => Number(/^\(?(\d+)(?![.,]?\d)/.exec(text)?.[1]));
  if (leading.every((count, at) => count === leading[0] + at)) return true;
  if (new Set(texts.map((text) => text.toLowerCase().replace(/\d+/g, "0"))).size > 1 || /\d[.,]\d/.test(texts[0]))
    return false;
  const counts = texts.map((text) => text.match(/\d+/g) ?? []);
  const varying = counts[0].filter((count, j) => counts.some((own) => own[j] !== count));
  return varying.length === 1 || varying[0]?.length === 4;
}
