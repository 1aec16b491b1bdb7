import type { Column } from "./column.js";

/** How many of each period a year has, by Stata's letter for it. */
const PER_YEAR = { w: 52, m: 12, q: 4, h: 2 };
const FIRST_YEAR = 1960;

/** What a column of numbers counts from 1960 on, as Stata's `%tm` does: weeks, months, quarters or half-years. */
export type Period = keyof typeof PER_YEAR;

const periods = new WeakMap<Column, Period>();

export function periodOf(column: Column): Period | undefined {
  return periods.get(column);
}

/** Marks this very array, and returns it. Its values stay numbers. */
export function withPeriod<T extends Column>(column: T, period: Period | undefined): T {
  if (period) periods.set(column, period);
  return column;
}

/** `2001m3` for month 494. */
export function spellPeriod(count: number, period: Period): string {
  const years = Math.floor(count / PER_YEAR[period]);
  return `${FIRST_YEAR + years}${period}${count - years * PER_YEAR[period] + 1}`;
}

/** The count of a period written as `2001m3`, `2001-03` or `2001Q1`; null for anything else. */
export function readPeriod(text: string, period: Period): number | null {
  const [, year, letter, part] = /^(\d{4})[ -]?([wmqh-])(\d{1,2})$/.exec(text.toLowerCase()) ?? [];
  const isOne = (letter === "-" ? "m" : letter) === period && Number(part) >= 1 && Number(part) <= PER_YEAR[period];
  return isOne ? (Number(year) - FIRST_YEAR) * PER_YEAR[period] + Number(part) - 1 : null;
}

/** A wave as people read it. */
export function spellWave(wave: number | string, period: Period | undefined): string {
  return period && Number.isInteger(wave) ? spellPeriod(wave as number, period) : String(wave);
}
