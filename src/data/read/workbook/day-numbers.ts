import { isNumberText } from "../../table/numeric-text.js";
import { DAY, isoText, withIsoDates } from "../../table/dates.js";
import { isMissingMarker, type MissingCodes } from "../missing.js";
import { type DateCell, epochOf, type SheetCell } from "./sheet.js";

const FIRST_TIME = Date.UTC(1000, 0, 1);
const END_OF_TIME = Date.UTC(9999, 11, 31, 24);
/** How far a bare day number may lie from its column's dates: 30 years. */
const REACH = 10_958;
/** In 1927. Smaller numbers are more often years, counts or codes. */
const MODERN = 10_000;
const NINES = /^9{3,}[6-9]$/;

export function isDateCell(cell: SheetCell): cell is DateCell {
  return typeof cell === "object" && cell !== null;
}

/** ISO text, to the millisecond. Null beyond the calendar. */
export function isoDate(days: number, date1904: boolean): string | null {
  const beforeLeapDay = !date1904 && days >= 1 && days < 60;
  const time = epochOf(date1904) + Math.round((days + Number(beforeLeapDay)) * DAY);
  if (!(time >= FIRST_TIME && time < END_OF_TIME)) return null;
  return isoText(time)!;
}

/** Whether a number is a date, given the days of its column's date cells and whether it is itself shown as one. */
function plausibility(dated: number[]): (days: number, isShown: boolean) => boolean {
  // A code such as 99 or -9 takes the format of the column into which it is typed.
  const isSmall = (days: number): boolean => Number.isInteger(days) && Math.abs(days) < 1000;
  const sure = dated.filter((days) => !isSmall(days));
  const first = sure.reduce((a, b) => Math.min(a, b), Infinity);
  const last = sure.reduce((a, b) => Math.max(a, b), -Infinity);
  return (days, isShown) => {
    if (isShown) return !isSmall(days) || sure.length === 0 || first < MODERN;
    if (days >= MODERN ? days < first - REACH || days > last + REACH : days < first || days > last) return false;
    return !NINES.test(String(days));
  };
}

/** Text such as 01/02/2020 is read in the one way, if there is one, that gives dates which the date cells have too. */
function settleText(words: (string | null)[], dates: Set<string>): (string | null)[] {
  const texts = [...new Set(words)].filter((word) => word !== null && !dates.has(word));
  // A last date with a day above 12 forces a reading.
  const readings = ["13/01/2000", "01/13/2000"]
    .map((forcing) => withIsoDates([...texts, forcing], "never")?.slice(0, -1))
    .filter((reading) => reading?.every((date) => dates.has(date!)));
  if (readings.length !== 1) return words;
  const settled = new Map(texts.map((text, at) => [text, readings[0]![at]]));
  return words.map((word) => settled.get(word) ?? word);
}

/**
 * A column that has date cells, as text in which they and the day numbers among them are ISO dates. Any other number
 * stays as it was written. Null for a column without dates.
 */
export function dateColumn(cells: SheetCell[], date1904: boolean, missing: MissingCodes): (string | null)[] | null {
  const dated = cells
    .filter(isDateCell)
    .map(({ days }) => days)
    .filter((days) => !missing.matches(String(days)));
  const spelled = new Map([...new Set(dated)].map((days) => [days, isoDate(days, date1904)]));
  const valid = [...spelled].flatMap(([days, date]) => (date === null ? [] : days));
  if (valid.length === 0) return null;
  const isPlausible = plausibility(valid);
  const dates = new Set<string>();
  const words = cells.map((cell) => {
    const text = String(isDateCell(cell) ? cell.days : (cell ?? "")).trim();
    if (isMissingMarker(text) || missing.matches(text)) return null;
    const days = Number(text);
    if (!isNumberText(text) || !isPlausible(days, isDateCell(cell))) return text;
    const date = spelled.get(days) ?? isoDate(days, date1904);
    if (date !== null) dates.add(date);
    return date ?? text;
  });
  return settleText(words, dates);
}
