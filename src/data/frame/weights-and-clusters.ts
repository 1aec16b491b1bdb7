import { PanelmixError } from "../../numeric/errors.js";
import { describeRow, type Panel } from "../panel/panel.js";
import { encode } from "../table/labels.js";
import { numbersInText } from "../table/numeric-text.js";
import { findColumn } from "../table/suggest.js";
import { takeRows } from "../table/table.js";
import { type Layout, rowsRead, rowThatVaries } from "./rows/modelled-rows.js";
import type { Frame, FrameRequest } from "./types.js";

/** The options that say how the units were sampled. */
export type SamplingOptions = Pick<FrameRequest, "weights" | "weightType" | "cluster">;

/** Whether a weight is a unit's importance. Otherwise it is a frequency, and counts separate units. */
export function hasSamplingWeights({ weightType }: SamplingOptions): boolean {
  return weightType === "sampling";
}

/** By modelled unit: how many units it stands for. Null if each is one. */
export function frequencies({ weights, request }: Frame): Float64Array | null {
  return hasSamplingWeights(request) ? null : weights;
}

/** The weights by panel row, once they are known to be valid and constant over each unit's modelled rows. */
export function readWeights(data: Panel, name: string, type: FrameRequest["weightType"], layout: Layout): Float64Array {
  const column = findColumn(data.columns, name);
  const place = (row: number): string => describeRow(data, row);
  const weights = column instanceof Float64Array ? column : numbersInText(name, column, place);
  if (!weights) throw new PanelmixError("bad-weights", `The weights in "${name}" are text. Name a column of numbers.`);
  const refuseAt = (row: number | undefined, rule: string): void => {
    if (row === undefined) return;
    const found = Number.isNaN(weights[row]) ? "missing" : weights[row];
    throw new PanelmixError("bad-weights", `The weight "${name}" is ${found} at ${place(row)}. ${rule}`);
  };
  const invalid = layout.rows.find((row) => !(weights[row] >= 0 && weights[row] < Infinity));
  refuseAt(invalid, "Every unit needs a finite weight of 0 or more.");
  refuseAt(rowThatVaries(weights, layout), "It differs at the unit's earlier rows, but a unit has one weight.");
  if (!hasSamplingWeights({ weightType: type })) {
    const fractional = layout.rows.find((row) => !Number.isInteger(weights[row]));
    refuseAt(fractional, 'Frequency weights are whole numbers. For survey weights set the weight type to "sampling".');
  }
  return weights;
}

/** The weights by modelled unit; null if they are all 1. */
export function unitWeights(byRow: Float64Array, layout: Layout): Float64Array | null {
  const weights = Float64Array.from(rowsRead(layout, "first"), (row) => byRow[row]);
  return weights.every((weight) => weight === 1) ? null : weights;
}

/** Each modelled unit's cluster, numbered from 0. */
export function readClusters(data: Panel, name: string, layout: Layout): Int32Array {
  // The panel's ids can tell apart spellings that the id column's numbers cannot.
  if (name === data.id) return layout.units.map((_, position) => position);
  const column = findColumn(data.columns, name);
  const missing = layout.rows.find((row) => column[row] === null || Number.isNaN(column[row]));
  const row = missing ?? rowThatVaries(column, layout);
  if (row === undefined) return encode(takeRows(column, rowsRead(layout, "first"))).codes;
  throw new PanelmixError(
    "bad-cluster",
    `The cluster "${name}" ${missing === undefined ? "changes" : "is missing"} at ${describeRow(data, row)}. ` +
      "Every unit must lie in exactly one cluster.",
  );
}
