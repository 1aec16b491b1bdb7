/** In milliseconds. */
export const DAY = 86_400_000;

const MONTHS = "january february march april may june july august september october november december".split(" ");
const CLOCK =
  /(?:T|,? |:(?=\d\d:\d\d:))(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([/.-])(\d{1,2}|[a-z]{3,9})\2(\d{1,2})$/i;
const YEAR_LAST = /^(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)$/;
const DAY_AND_NAME = /^(\d{1,2})(?:st|nd|rd|th|\.)?[ /-]?([a-z]{3,9})\.?,?[ /-]?(\d{4}|\d\d)$/i;
const NAME_AND_DAY = /^([a-z]{3,9})\.?[ /-](\d{1,2})(?:st|nd|rd|th)?(?:, ?|[ /-])(\d{4}|\d\d)$/i;
const MONTH_AND_YEAR = /^(?:([a-z]{3,9})\.?[ /-]?|(\d{1,2})[/-])(\d{4})$|^([a-z]{3})-(\d\d)$/i;
const YEAR_AND_NAME = /^(\d{4})[ /-]?([a-z]{3,9})$/i;
const YEAR_AND_MONTH = /^(\d{4})-(0[1-9]|1[0-2])$/;
const QUARTER = /^Q([1-4])[ /-]?(\d{4})$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const MAX_LENGTH = 60;
const ISO = /^\d{4}(-\d\d(-\d\d(T[\d:.]+Z)?)?|Q[1-4])$/;

/** A cell's ISO text if the day comes first, and if the month does. Null where there is no such date. */
type Readings = [dayFirst: string | null, monthFirst: string | null];

const others = new WeakMap<object, ReadonlyMap<string, string>>();

/** What each date would be with day and month exchanged, if the column did not tell which is which. */
export function otherReadingsOf(column: object): ReadonlyMap<string, string> | undefined {
  return others.get(column);
}

/** Carries that doubt over to a copy of the column, and returns the copy. */
export function withOtherReadings<T extends object>(copy: T, column: object): T {
  if (others.has(column)) others.set(copy, others.get(column)!);
  return copy;
}

/** A time in milliseconds as ISO text, which for a midnight is the day alone. Undefined beyond the calendar. */
export function isoText(time: number): string | undefined {
  return new Date(time).toJSON()?.replace("T00:00:00.000Z", "");
}

/** From 1 to 12 for an English name or its abbreviation; 0 for anything else. */
export function monthNamed(word: string): number {
  const start = word.toLowerCase();
  return start.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(start)) + 1;
}

function millisecondsOf(clock: RegExpExecArray | null): number {
  if (!clock) return 0;
  const [, hour, minute, second = 0, half, sign, offsetHour = 0, offsetMinute = 0] = clock;
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) >= 60) return NaN;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hour);
  const offset = (sign === "-" ? -1 : 1) * (60 * Number(offsetHour) + Number(offsetMinute));
  return Math.round(1000 * (60 * (60 * hours + Number(minute) - offset) + Number(second)));
}

function iso(yearText: string, monthText: string, day: string | null, time: number): string | null {
  const year = Number(yearText) + (yearText.length > 2 ? 0 : Number(yearText) < 50 ? 2000 : 1900);
  const month = Number(monthText) || monthNamed(monthText);
  const date = new Date(Date.UTC(year, month - 1, Number(day ?? 1)));
  if (date.getUTCFullYear() !== year || date.getUTCMonth() !== month - 1 || Number.isNaN(time)) return null;
  const text = new Date(date.getTime() + time).toISOString();
  return day === null ? text.slice(0, 7) : text.replace("T00:00:00.000Z", "");
}

function readDate(cell: string): Readings {
  const certain = (date: string | null): Readings => [date, date];
  if (cell.length > MAX_LENGTH) return certain(null);
  const clock = CLOCK.exec(cell);
  const time = millisecondsOf(clock);
  const text = cell.slice(0, clock?.index).replace(WEEKDAY, "");
  let parts: RegExpExecArray | null;
  if ((parts = YEAR_AND_MONTH.exec(cell))) return certain(iso(parts[1], parts[2], null, 0));
  if ((parts = YEAR_FIRST.exec(text))) return certain(iso(parts[1], parts[3], parts[4], time));
  if ((parts = YEAR_LAST.exec(text)))
    return [iso(parts[4], parts[3], parts[1], time), iso(parts[4], parts[1], parts[3], time)];
  if ((parts = DAY_AND_NAME.exec(text))) return certain(iso(parts[3], parts[2], parts[1], time));
  if ((parts = NAME_AND_DAY.exec(text))) return certain(iso(parts[3], parts[1], parts[2], time));
  if ((parts = MONTH_AND_YEAR.exec(cell)))
    return certain(iso(parts[3] ?? parts[5], parts[1] ?? parts[2] ?? parts[4], null, 0));
  if ((parts = YEAR_AND_NAME.exec(cell))) return certain(iso(parts[1], parts[2], null, 0));
  return certain((parts = QUARTER.exec(cell)) && `${parts[2]}Q${parts[1]}`);
}

/** Whether it is a date as a table holds one: a moment, a day, a month or a quarter in ISO text. */
export function isIsoDate(cell: string): boolean {
  return ISO.test(cell);
}

/** When an ISO date or a year starts, in milliseconds. */
export function startOf(date: string): number {
  return Date.parse(
    date.replace(/Q(\d)/, (_, quarter: string) => `-${String(3 * Number(quarter) - 2).padStart(2, "0")}`),
  );
}

/** The dates that a text may stand for, in ISO text: two if it does not tell the day from the month. */
export function readingsOf(text: string): string[] {
  return [...new Set(readDate(text))].filter((date) => date !== null);
}

/** Whether it is written as a date that natural order would put in the wrong place. */
export function isUnorderedDate(cell: string): boolean {
  if (/^\d{4}[/.-]\d/.test(cell)) return false;
  return /^\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}\b/.test(cell) || readDate(cell).some((date) => date !== null);
}

function orderAgrees(readings: string[][]): boolean {
  const sorted = readings.toSorted((a, b) => (a[0] < b[0] ? -1 : Number(a[0] > b[0])));
  return sorted.every(([dayFirst, monthFirst], index) => {
    const before = sorted[index - 1];
    return !before || (before[0] === dayFirst ? before[1] === monthFirst : before[1] < monthFirst);
  });
}

/** The position in `Readings` to take, or null if the column does not say. */
function chooseReading(dates: Map<string, Readings>, mayAssume: boolean): 0 | 1 | null {
  const readings = [...dates.values()];
  const [dayFirst, monthFirst] = [0, 1].map((side) => readings.every((reading) => reading[side] !== null));
  if (!dayFirst || !monthFirst) return dayFirst ? 0 : monthFirst ? 1 : null;
  if (readings.every(([a, b]) => a === b)) return 0;
  if (!mayAssume || !orderAgrees(readings as string[][])) return null;
  // Either gives the same waves in the same order. Waves more often share a day of the month than a month.
  const dayOf = (date: string | null): number => Number(date!.slice(8, 10));
  const [days, otherDays] = [0, 1].map((side) => new Set(readings.map((reading) => dayOf(reading[side]))).size);
  if (days !== otherDays) return days < otherDays ? 0 : 1;
  return dayOf(readings[0][0]) <= dayOf(readings[0][1]) ? 0 : 1;
}

/**
 * The column as ISO text, or null unless every cell is a date and the column tells day from month. With
 * `when-order-agrees` it need not, if both readings put the dates in the same order.
 */
export function withIsoDates(
  cells: (string | null)[],
  assume: "never" | "when-order-agrees",
): (string | null)[] | null {
  const dates = new Map<string, Readings>();
  for (const cell of cells) {
    if (cell === null || dates.has(cell)) continue;
    const readings = readDate(cell);
    if (readings[0] === null && readings[1] === null) return null;
    dates.set(cell, readings);
  }
  const side = chooseReading(dates, assume !== "never");
  if (side === null) return null;
  if ([...dates].every(([cell, readings]) => readings[side] === cell)) return cells;
  const settled = cells.map((cell) => (cell === null ? null : dates.get(cell)![side]));
  const readings = [...dates.values()];
  if (readings.every(([a, b]) => a && b) && readings.some(([a, b]) => a !== b))
    others.set(settled, new Map(readings.map((each) => [each[side]!, each[1 - side]!])));
  return settled;
}
