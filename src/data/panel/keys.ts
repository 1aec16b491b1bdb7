import { PanelmixError, type Warning } from "../../numeric/errors.js";
import type { Column } from "../table/column.js";
import { withIsoDates, monthNamed, isUnorderedDate, readingsOf } from "../table/dates.js";
import { encode, type Label, listLabels } from "../table/labels.js";
import { levelOrderOf, withLevelOrder } from "../table/level-order.js";
import { isNumberText, numbersInText } from "../table/numeric-text.js";
import { type Source, takeRows } from "../table/table.js";
import { valueLabelsOf } from "../table/value-labels.js";

export type Place = (row: number) => string;

const PLAIN_INTEGER = /^(0|-?[1-9]\d*)$/;

/** The id column as it was written, unless its numbers say it all. */
export function writtenIds(column: Column, source: Source | undefined): Column {
  const spell = source?.spellings.get(column);
  if (!spell) return levelOrderOf(column) ? column.slice() : column;
  const ids: (string | null)[] = [];
  let last = "";
  for (let row = 0; row < column.length; row++) {
    const id = column[row] === null || Number.isNaN(column[row]) ? null : spell(row);
    // A unit's rows share one string.
    if (id !== null && id !== last) last = id;
    ids.push(id === null ? null : last);
  }
  return ids;
}

export function encodeIds(column: Column): ReturnType<typeof encode> {
  const encoded = encode(column);
  const isPlain = (id: Label): boolean =>
    Number.isSafeInteger(Number(id)) && (typeof id === "number" || PLAIN_INTEGER.test(id));
  const plain = encoded.labels.every(isPlain);
  if (plain === column instanceof Float64Array) return encoded;
  const converted = encode(plain ? Float64Array.from(encoded.labels, Number) : encoded.labels.map(String));
  return { labels: converted.labels, codes: encoded.codes.map((code) => (code < 0 ? code : converted.codes[code])) };
}

export function encodeWaves(name: string, column: Column, place: Place): ReturnType<typeof encode> {
  const order = levelOrderOf(column);
  if (order)
    return encode(
      Array.isArray(column) && order.every(isNumberText)
        ? withLevelOrder(numbersInText(name, column, place)!, order)
        : column,
    );
  const encoded = encode(
    column instanceof Float64Array
      ? column
      : (numbersInText(name, column, place) ?? withIsoDates(column, "never") ?? column),
  );
  const onlyMonths = encoded.labels.every((wave) => monthNamed(String(wave)) > 0);
  const unusable = encoded.labels.findIndex((wave) =>
    typeof wave === "number" ? !Number.isFinite(wave) : onlyMonths || isUnorderedDate(wave),
  );
  if (unusable < 0) return encoded;
  const stray = encoded.labels.findIndex((wave) => typeof wave === "string" && readingsOf(wave).length === 0);
  const blamed = stray < 0 ? unusable : stray;
  throw new PanelmixError(
    "bad-time",
    `Column "${name}" has ${encoded.labels[blamed]} at ${place(encoded.codes.indexOf(blamed))}, which cannot be ` +
      "put in order of time. Use finite numbers, or write every date like 1990-12-31, which tells the day from the month. Option waveOrder gives the order of other labels.",
  );
}

export function refuseMissing(name: string, codes: Int32Array, place: Place): void {
  const row = codes.indexOf(-1);
  if (row < 0) return;
  throw new PanelmixError(
    "missing-key",
    `Column "${name}" is missing at ${place(row)}. Every row needs an id and a time: fill it in or remove the row.`,
  );
}

/** The time column in the order that the user gave, which may list waves that no row has. */
export function withWaveOrder(name: string, column: Column, order: readonly Label[]): Column {
  const spell = (wave: Label): string => String(wave).normalize();
  const waves = new Map(encode(column).labels.map((wave) => [spell(wave), String(wave)]));
  for (const [code, label] of valueLabelsOf(column) ?? [])
    if (!waves.has(spell(label))) waves.set(spell(label), String(code));
  const listed = order.map(
    (wave) => waves.get(spell(wave)) ?? readingsOf(spell(wave)).find((date) => waves.has(date)) ?? String(wave),
  );
  if (new Set(listed).size < listed.length)
    throw new PanelmixError(
      "bad-option",
      `Option waveOrder lists a wave of ${name} twice. List each once, the earliest first.`,
    );
  return withLevelOrder(
    takeRows(
      column,
      new Int32Array(column.length).map((_, row) => row),
    ),
    listed,
  );
}

export function refuseUnlisted(name: string, waves: Label[], order: readonly string[]): void {
  const unlisted = waves.filter((wave) => !order.includes(String(wave)));
  if (unlisted.length === 0) return;
  const message = `Option waveOrder lacks ${listLabels(unlisted)}, which ${name} has. List every wave, or leave such rows out with where.`;
  throw new PanelmixError("unknown-wave", message);
}

/** Names for an id or a time that was not given, which no column has. */
export function standInNames(
  columns: Map<string, Column>,
  id: string | undefined,
  time: string | undefined,
): [string, string] {
  const free = (name: string): string => (columns.has(name) || name === id || name === time ? free(`${name}_`) : name);
  return [id ?? free(time === undefined ? "row" : "series"), time ?? free("wave")];
}

/** Numbers each unit's rows from 1, in the table's order. */
export function countWithinUnits(ids: Column): Float64Array {
  const { labels, codes } = encode(ids);
  const counts = new Int32Array(labels.length);
  return Float64Array.from(codes, (code) => (code < 0 ? 1 : ++counts[code]));
}

/** Warns where each row is taken as a unit, though a column looks like an id that repeats. */
export function forgottenId(columns: Map<string, Column>): Warning[] {
  const [name] =
    [...columns].find(
      ([each, column]) =>
        /(^|[_. ])(p?id|idcode|nr|person|subject|patient|unit)$/i.test(each.replace(/(?<=[a-z])ID$/, "_id")) &&
        encode(column).labels.length < column.length,
    ) ?? [];
  if (name === undefined) return [];
  const message = `No id was given, so each row is taken as a unit of its own, but ${name} repeats. Option id names the unit's column.`;
  return [{ code: "no-id", message }];
}
