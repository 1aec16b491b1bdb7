import { damaged } from "../format-faults.js";
import type { Cursor } from "../statistical/cursor.js";
import { type Dictionary, EXTENSION, type VariableRecord } from "./dictionary.js";

/** A variable as its user knows it: under its long name, and whole however long. */
export interface Variable extends VariableRecord {
  name: string;
  /** The records that hold its bytes: several for a string of over 255. */
  segments: VariableRecord[];
}

/** Each segment holds 255 bytes, yet SPSS sets one aside for every 252. */
const BYTES_PER_SEGMENT = 252;
const MAX_STRING_BYTES = 32_767;
const TAB = 9;
const EQUALS = 61;

/** A short name may be cut within a character, so names are matched as bytes. */
function keyOf(name: Uint8Array): string {
  const key = String.fromCharCode(...name.subarray(0, 64));
  return key.replaceAll("\0", " ").replace(/ +$/, "");
}

/** Looks up a short name in the records of the form `SHORT=value`, with tabs between them. */
function pairsIn(contents: Uint8Array[] = []): (record: VariableRecord) => Uint8Array | undefined {
  const exact = new Map<string, Uint8Array>();
  const anyCase = new Map<string, Uint8Array>();
  for (const content of contents)
    for (let start = 0, end: number; start < content.length; start = end + 1) {
      end = content.indexOf(TAB, start);
      if (end < 0) end = content.length;
      const pair = content.subarray(start, end);
      const equals = pair.indexOf(EQUALS);
      if (equals < 0) continue;
      const key = keyOf(pair.subarray(0, equals));
      exact.set(key, pair.subarray(equals + 1));
      if (/^[ -~]*$/.test(key)) anyCase.set(key.toUpperCase(), pair.subarray(equals + 1));
    }
  return ({ shortName }) => exact.get(keyOf(shortName)) ?? anyCase.get(keyOf(shortName).toUpperCase());
}

function joinSegments(file: Cursor, { records, extensions }: Dictionary): Variable[] {
  const longNameOf = pairsIn(extensions.get(EXTENSION.longNames));
  const fullWidthOf = pairsIn(extensions.get(EXTENSION.veryLongStrings));
  const variables: Variable[] = [];
  for (let at = 0; at < records.length;) {
    const record = records[at];
    const name = file.decode(longNameOf(record) ?? record.shortName);
    const fullWidth = record.width === 255 ? fullWidthOf(record) : undefined;
    const width = fullWidth ? Number(file.decode(fullWidth)) : record.width;
    const count = width > 255 ? Math.ceil(width / BYTES_PER_SEGMENT) : 1;
    const segments = records.slice(at, at + count);
    const room = segments.reduce((sum, segment) => sum + segment.width, 0);
    const isWhole = segments.length === count && segments.every((segment) => segment.width > 0);
    if (fullWidth && !(isWhole && Number.isInteger(width) && width >= 255 && width <= Math.min(room, MAX_STRING_BYTES)))
      throw damaged("SPSS", `the parts of the long string "${name}" do not add up to it`);
    variables.push({ ...record, name, width, segments });
    at += count;
  }
  return variables;
}

const counted = (entry: Cursor): Uint8Array => entry.take(entry.unsigned(4));

function readLongStringLabels(entry: Cursor): Partial<Variable> {
  entry.take(4);
  const labels: Variable["labels"] = [];
  for (let left = entry.unsigned(4); left > 0; left--) labels.push([counted(entry), counted(entry)]);
  return { labels };
}

function readLongStringMissing(entry: Cursor): Partial<Variable> {
  const count = entry.unsigned(1);
  const length = entry.take(4);
  const width = entry.over(length).unsigned(4);
  const missingCodes = Array.from({ length: count }, (_, index) => {
    // Old versions of PSPP repeat the length before each code.
    if (index > 0) entry.accept(String.fromCharCode(...length));
    return entry.take(width);
  });
  return { missingCodes };
}

/** The variables, once `file` decodes text in the right encoding. */
export function variablesOf(file: Cursor, dictionary: Dictionary): Variable[] {
  const variables = joinSegments(file, dictionary);
  const strings = variables.filter(({ width }) => width > 0);
  const byName = new Map(strings.map((variable) => [variable.name.toUpperCase(), variable]));
  const byShortName = new Map(strings.map((variable) => [keyOf(variable.shortName), variable]));
  // Strings of over 8 bytes have their labels and missing codes in records of their own.
  const amend = (subtype: number, read: (entry: Cursor) => Partial<Variable>): void => {
    for (const content of dictionary.extensions.get(subtype) ?? [])
      for (const entry = file.over(content); entry.remaining > 0;) {
        const name = counted(entry);
        const variable = byName.get(file.decode(name).toUpperCase()) ?? byShortName.get(keyOf(name));
        Object.assign(variable ?? {}, read(entry));
      }
  };
  amend(EXTENSION.longStringLabels, readLongStringLabels);
  amend(EXTENSION.longStringMissing, readLongStringMissing);
  return variables;
}
