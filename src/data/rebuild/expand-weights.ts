import { range, sum } from "../../numeric/arrays.js";
import { PanelmixError } from "../../numeric/errors.js";
import { buildFrame } from "../frame/frame.js";
import type { Frame } from "../frame/types.js";
import type { Panel } from "../panel/panel.js";
import { takeRows } from "../table/table.js";

const MOST_UNITS = 5_000_000;

/** A panel of the listed units, in that order and numbered from 1. A unit may be listed more than once. */
function takeUnits(data: Panel, units: ArrayLike<number>): Panel {
  const start = new Int32Array(units.length + 1);
  for (let u = 0; u < units.length; u++) start[u + 1] = start[u] + data.start[units[u] + 1] - data.start[units[u]];
  const rows = new Int32Array(start[units.length]);
  for (let u = 0; u < units.length; u++) {
    for (let row = start[u]; row < start[u + 1]; row++) rows[row] = data.start[units[u]] + row - start[u];
  }
  return {
    ...data,
    ids: range(units.length).map((u) => u + 1),
    nRows: rows.length,
    start,
    wave: rows.map((row) => data.wave[row]),
    columns: new Map([...data.columns].map(([name, column]) => [name, takeRows(column, rows)])),
    lines: data.lines && rows.map((row) => data.lines![row]),
  };
}

/** The frame with each unit repeated as often as its frequency weight says, so that each can get its own draws. */
export function expandWeights(frame: Frame): Frame {
  const { weights, units, panel, request, recipe } = frame;
  if (!weights) return frame;
  if (sum(weights) > MOST_UNITS) {
    const message = `The weights stand for ${sum(weights)} units, and at most ${MOST_UNITS} can be simulated. If they are sampling weights, say so with weightType.`;
    throw new PanelmixError("too-large", message);
  }
  const repeated = Array.from(units).flatMap((unit, u) => new Array<number>(weights[u]).fill(unit));
  return buildFrame(takeUnits(panel, repeated), { ...request, weights: undefined }, recipe);
}
