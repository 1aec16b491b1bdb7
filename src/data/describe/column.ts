import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { describeRow, type Panel } from "../panel/panel.js";
import type { Column } from "../table/column.js";
import { isIsoDate } from "../table/dates.js";
import { encode } from "../table/labels.js";
import { suspiciousCodes } from "../table/missing-codes.js";
import { numbersInText } from "../table/numeric-text.js";
import { changesWithinUnits, isMissing } from "../table/table.js";
import { type ValueLabels, valueLabelsOf } from "../table/value-labels.js";
import { type Variation, variationOf } from "./variation.js";

/** How a column was read, and how it varies. */
export interface ColumnDescription {
  name: string;
  /** `stray-text` is a column of numbers with a word in it, which a formula refuses. */
  type: "number" | "two-valued" | "categories" | "date" | "stray-text" | "empty";
  nMissing: number;
  /** The number of distinct values. Absent for numbers with more than 12. */
  nLevels?: number;
  /** The first 12 of them, in the order that a model takes them, with any value labels. Absent beyond 10,000. */
  levels?: { value: number | string; label?: string; count: number }[];
  /** Whether any unit has two different values. */
  variesWithin: boolean;
  /** The first cell that is not a number, and the error that a formula would give. */
  stray?: { text: string; place: string } & Warning;
  /** Values such as -9 or 999 that may stand for "missing". */
  suspiciousCodes?: number[];
  /** For numbers, and for two-valued text as 0/1. */
  variation?: Variation;
  /** `transitions[from][to]` counts the moves between `levels` from one wave to the next. */
  transitions?: number[][];
}

type Encoded = ReturnType<typeof encode>;

const FEW_LEVELS = 12;
/** Sorting names or free text takes long and shows nothing. */
const SORTED_LEVELS = 10_000;

function countMissing(column: Column): number {
  let count = 0;
  for (let row = 0; row < column.length; row++) if (isMissing(column[row])) count++;
  return count;
}

function hasFewValues(values: Float64Array): boolean {
  const seen: number[] = [];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value) || seen.includes(value)) continue;
    if (!Number.isFinite(value) || seen.push(value) > FEW_LEVELS) return false;
  }
  return true;
}

/** A pair of rows counts only if their waves are neighbours and both values are observed. */
function transitionsOf({ labels, codes }: Encoded, { start, wave }: Panel): number[][] {
  const counts = labels.map(() => labels.map(() => 0));
  for (let unit = 0; unit + 1 < start.length; unit++) {
    for (let row = start[unit] + 1; row < start[unit + 1]; row++) {
      if (wave[row] === wave[row - 1] + 1 && codes[row - 1] >= 0 && codes[row] >= 0)
        counts[codes[row - 1]][codes[row]]++;
    }
  }
  return counts;
}

type Findings = Omit<ColumnDescription, "name" | "nMissing" | "variesWithin">;

function levelsOf({ labels, codes }: Encoded, valueLabels?: ValueLabels): Pick<Findings, "nLevels" | "levels"> {
  const levels = labels.slice(0, FEW_LEVELS).map((value) => {
    const label = valueLabels?.get(Number(value));
    return { value, ...(label !== undefined && { label }), count: 0 };
  });
  for (let row = 0; row < codes.length; row++)
    if (codes[row] >= 0 && codes[row] < FEW_LEVELS) levels[codes[row]].count++;
  return { nLevels: labels.length, levels };
}

function describeNumbers(values: Float64Array, data: Panel, varies: boolean): Findings {
  const encoded = hasFewValues(values) ? encode(values) : null;
  const codes = suspiciousCodes(values);
  const variation = variationOf(values, data.start);
  const isCategorical = encoded && (encoded.labels.length === 2 || encoded.labels.every(Number.isInteger));
  return {
    type: encoded?.labels.length === 2 ? "two-valued" : "number",
    ...(encoded && levelsOf(encoded, valueLabelsOf(values))),
    ...(codes.length > 0 && { suspiciousCodes: codes }),
    ...(variation && { variation }),
    ...(isCategorical && varies && { transitions: transitionsOf(encoded, data) }),
  };
}

function describeText(cells: (string | null)[], data: Panel, varies: boolean): Findings {
  const distinct = new Set(cells);
  distinct.delete(null);
  const isDate = [...distinct].every((cell) => isIsoDate(cell!));
  if (distinct.size > SORTED_LEVELS) return { type: isDate ? "date" : "categories", nLevels: distinct.size };
  const encoded = encode(cells);
  const { labels, codes } = encoded;
  if (isDate) return { type: "date", ...levelsOf(encoded) };
  const zeroOne = labels.length === 2 && new Float64Array(codes).map((code) => (code < 0 ? NaN : code));
  return {
    type: zeroOne ? "two-valued" : "categories",
    ...levelsOf(encoded),
    ...(zeroOne && { variation: variationOf(zeroOne, data.start) }),
    ...(labels.length <= FEW_LEVELS && varies && { transitions: transitionsOf(encoded, data) }),
  };
}

/** The verdict is the one that a formula would reach. */
function findingsOf(name: string, column: Column, data: Panel, varies: boolean): Findings {
  if (column instanceof Float64Array) return describeNumbers(column, data, varies);
  let values: Float64Array | null;
  let blamed = 0;
  try {
    values = numbersInText(name, column, (row) => describeRow(data, (blamed = row)));
  } catch (error) {
    if (!(error instanceof PanelmixError)) throw error;
    const { code, message } = error;
    return { type: "stray-text", stray: { text: column[blamed]!, place: describeRow(data, blamed), code, message } };
  }
  return values ? describeNumbers(values, data, varies) : describeText(column, data, varies);
}

export function describeColumn(name: string, column: Column, data: Panel): ColumnDescription {
  const nMissing = countMissing(column);
  if (nMissing === data.nRows) return { name, type: "empty", nMissing, variesWithin: false };
  const varies = changesWithinUnits(column, data.start);
  return { name, ...findingsOf(name, column, data, varies), nMissing, variesWithin: varies };
}
