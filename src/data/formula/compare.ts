import { PanelmixError } from "../../numeric/errors.js";
import { isIsoDate, isUnorderedDate, readingsOf, startOf } from "../table/dates.js";
import { compareLabels, listLabels } from "../table/labels.js";
import { isNumberText } from "../table/numeric-text.js";
import { readPeriod, spellPeriod } from "../table/periods.js";
import { codesNamed, type ValueLabels } from "../table/value-labels.js";
import { type Call, describe, type Expression, misuse } from "./expression.js";
import { combine, COMPARISONS } from "./functions.js";
import { type Categories, recode, toNumbers, type Value } from "./value.js";

export function isOrdering(operator: string): boolean {
  return COMPARISONS.has(operator) && operator !== "==" && operator !== "!=";
}

function holdsDates(value: Value): value is Categories {
  return value.kind === "categories" && !value.labels && value.levels.length > 0 && value.levels.every(isIsoDate);
}

/** The date in ISO text that a text in quotes stands for, beside these dates. */
export function quotedDate(subject: string, text: string, dates: readonly string[]): string {
  const readings = /^\d{4}(Q[1-4])?$/.test(text) ? [text] : readingsOf(text);
  const likely = readings.length > 1 ? readings.filter((date) => dates.includes(date)) : readings;
  if (likely.length === 1) return likely[0];
  const fault = readings.length > 1 ? `may be ${readings.join(" or ")}` : "is not one";
  throw new PanelmixError(
    "bad-date",
    `${subject} holds dates, and "${text}" ${fault}. Write a date like "${dates[0]}".`,
  );
}

/** When a quoted date starts. A year or a month beside days has no one end, so only its start can be compared with. */
function quotedStart(subject: string, text: string, { levels }: Categories, usesStart: boolean): number {
  const date = quotedDate(subject, text, levels);
  if (usesStart || date.length >= Math.min(levels[0].length, 10)) return startOf(date);
  const message = `${subject} holds dates, and "${text}" covers many of them. Write a date like "${levels[0]}".`;
  throw new PanelmixError("bad-date", message);
}

function labelledCodes(subject: string, text: string, labels: ValueLabels): number[] {
  const codes = codesNamed(text, labels);
  if (codes.length > 0) return codes;
  const known = listLabels([...labels].map(([code, label]) => `${code} "${label}"`));
  throw new PanelmixError("unknown-label", `${subject} has no label "${text}". Use one of ${known}.`);
}

/** A value as numbers, and those that a text in quotes stands for: codes, periods or moments. Null for plain categories. */
function onNumberLine(
  subject: string,
  value: Value,
  usesStart: boolean,
): { values: Float64Array; quoted(text: string): number[] } | null {
  if (value.kind === "shares") return null;
  const { labels } = value;
  if (labels) return { values: toNumbers(value, subject), quoted: (text) => labelledCodes(subject, text, labels) };
  if (holdsDates(value)) {
    const values = recode(value.values, value.levels.map(startOf));
    return { values, quoted: (text) => [quotedStart(subject, text, value, usesStart)] };
  }
  if (value.kind !== "numbers" || !value.period) return null;
  const { values, period } = value;
  const quoted = (text: string): number[] => {
    const written = /^\d{4}$/.test(text) && usesStart ? `${text}${period}1` : text;
    const count = readPeriod(written, period) ?? readPeriod(readingsOf(text)[0] ?? "", period);
    if (count !== null || /^-?\d{1,3}$/.test(text)) return [count ?? Number(text)];
    throw new PanelmixError(
      "bad-date",
      `${subject} counts periods, and "${text}" is not one. Write it like "${spellPeriod(0, period)}".`,
    );
  };
  return { values, quoted };
}

/** A labelled value, a date or a period against a text in quotes. Null for any other comparison. */
function compareWithQuoted({ name, args }: Call, values: Value[]): Float64Array | null {
  const side = args[1].kind === "text" ? 0 : 1;
  const other = args[1 - side];
  if (other.kind !== "text") return null;
  const usesStart = (side === 0 ? [">=", "<"] : ["<=", ">"]).includes(name);
  const line = onNumberLine(describe(args[side]), values[side], usesStart);
  if (!line && values[side].kind === "numbers" && !isNumberText(other.value)) {
    const message = `${describe(args[side])} holds numbers, so it cannot be compared with "${other.value}". Compare it with a number, as describe shows them.`;
    throw new PanelmixError("not-numeric", message);
  }
  if (!line) return null;
  const codes = line.quoted(other.value);
  if (codes.length > 1 && isOrdering(name))
    throw misuse(
      `"${other.value}" labels the codes ${listLabels(codes)}, so it has no one place in their order. Use a code.`,
    );
  const operation = COMPARISONS.get(name)!;
  const holds = (x: number): number => {
    const code = codes.includes(x) ? x : codes[0];
    return side === 0 ? operation(x, code) : operation(code, x);
  };
  return combine(holds, line.values);
}

function refuseUnsettledDates(subject: string, { levels, order }: Categories): void {
  if (order || levels.every(isIsoDate)) return;
  const dates = levels.filter((level) => isUnorderedDate(level) || isIsoDate(level));
  if (2 * dates.length <= levels.length) return;
  const stray = levels.find((level) => readingsOf(level).length === 0);
  const fault = stray === undefined ? "they do not tell the day from the month" : `"${stray}" is not one`;
  const message = `${subject} holds dates, but ${fault}, so they have no order. Write each like 1990-12-31, or list the other values in the option missing.`;
  throw new PanelmixError("bad-date", message);
}

/** Each side's place in one order: that which is stored, or a response's own if it covers both sides, or natural order. */
function ranks({ name, args }: Call, sides: Categories[]): Float64Array[] {
  const composed = (levels: readonly string[]): string[] => levels.map((level) => level.normalize());
  const levels = sides.map((side) => composed(side.levels));
  const all = [...new Set(levels.flat())];
  const stored = isOrdering(name) ? sides.find((side) => side.order)?.order : undefined;
  const order = stored
    ? composed(stored)
    : (levels.find((own) => own.length === all.length) ?? all.sort(compareLabels));
  const rank = new Map(order.map((level, position) => [level, position]));
  const unplaced = all.find((level) => !rank.has(level));
  if (unplaced !== undefined)
    throw new PanelmixError(
      "unknown-label",
      `"${unplaced}" has no place in the order ${listLabels(order)}. Use one of those.`,
    );
  if (isOrdering(name))
    sides.forEach((side, at) => args[at].kind !== "text" && refuseUnsettledDates(describe(args[at]), side));
  return sides.map(({ values }, at) =>
    recode(
      values,
      levels[at].map((level) => rank.get(level)!),
    ),
  );
}

/** A comparison, given the values of its two sides. */
export function compare(call: Call, [a, b]: Value[]): Float64Array {
  const { name, args } = call;
  const operation = COMPARISONS.get(name)!;
  const quoted = compareWithQuoted(call, [a, b]);
  if (quoted) return quoted;
  if (a.kind !== "categories" || b.kind !== "categories" || (a.labels && b.labels))
    return combine(operation, toNumbers(a, describe(args[0])), toNumbers(b, describe(args[1])));
  const [left, right] = [a, b].every(holdsDates)
    ? [a, b].map(({ values, levels }) => recode(values, levels.map(startOf)))
    : ranks(call, [a, b]);
  return combine(operation, left, right);
}

/** What follows `%in%`. */
export function listedValues(list: Expression): (number | string)[] {
  return (list.kind === "call" && list.name === "c" ? list.args : [list]).map((item) => {
    if (item.kind === "number" || item.kind === "text") return item.value;
    throw misuse('%in% needs a list of values after it, such as c(1, 2) or c("black", "hispanic").');
  });
}

export function isAmong(subject: Expression, value: Value, items: (number | string)[]): Float64Array {
  const hasText = items.some((item) => typeof item === "string");
  const line = hasText ? onNumberLine(describe(subject), value, false) : null;
  if (hasText && value.kind === "categories" && !line) {
    const labels = new Set(items.map((item) => String(item).normalize()));
    return recode(
      value.values,
      value.levels.map((level) => Number(labels.has(level.normalize()))),
    );
  }
  const word = line ? undefined : items.find((item) => Number.isNaN(Number(item)));
  if (word !== undefined)
    throw new PanelmixError(
      "not-numeric",
      `${describe(subject)} holds numbers, so it is never "${word}". List numbers.`,
    );
  const wanted = new Set(
    items.flatMap((item) => (line && typeof item === "string" ? line.quoted(item) : Number(item))),
  );
  return combine((x) => Number(wanted.has(x)), line?.values ?? toNumbers(value, describe(subject)));
}
