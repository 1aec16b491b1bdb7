import { PanelmixError } from "../../../numeric/errors.js";
import type { Panel } from "../../panel/panel.js";
import { listLabels } from "../../table/labels.js";
import { isNumberText } from "../../table/numeric-text.js";
import type { Specification } from "../parsed-request.js";
import type { ResponseValue } from "../responses/responses.js";
import type { Frame } from "../types.js";

export const AFTER_ABSORPTION = "their unit had already entered an absorbing category";

/** A response's values, and the position of its absorbing category. */
interface Exit {
  values: Float64Array;
  position: number;
}

/** -1 if it is not a level. A numeric column has lost its spelling, so 1.0 finds 1. */
export function positionOf(category: string, levels: string[]): number {
  if (levels.includes(category) || !isNumberText(category)) return levels.indexOf(category);
  return levels.indexOf(String(Number(category)));
}

function isAbsorbed(exits: Exit[], row: number): boolean {
  for (const { values, position } of exits) if (values[row] === position) return true;
  return false;
}

/** By panel row: 1 after the wave at which any response entered its absorbing category. Null if none has one. */
export function rowsAfterAbsorption(
  { start, nRows }: Panel,
  { responses }: Specification,
  values: ResponseValue[],
  fitted: boolean,
): Uint8Array | null {
  const exits = responses.flatMap(({ name, request: { absorbing, levels } }, j): Exit[] => {
    if (absorbing === undefined) return [];
    const value = values[j];
    if (value.kind === "numbers")
      throw new PanelmixError(
        "inapplicable-option",
        `absorbing names a category, but ${name} is read as a number. Choose a categorical family, or leave it out.`,
      );
    const position = positionOf(absorbing, value.levels);
    if (position >= 0 || fitted || levels?.includes(absorbing)) return [{ values: value.values, position }];
    throw new PanelmixError(
      "bad-option",
      `absorbing is "${absorbing}", but the categories of ${name} are ${listLabels(value.levels)}. Name one of them.`,
    );
  });
  if (exits.length === 0) return null;
  const after = new Uint8Array(nRows);
  for (let unit = 0; unit + 1 < start.length; unit++) {
    let row = start[unit];
    while (row < start[unit + 1] && !isAbsorbed(exits, row)) row++;
    after.fill(1, row + 1, start[unit + 1]);
  }
  return after;
}

/** For each response, the position of its absorbing category among the modelled ones; else -1. */
export function absorbingPositions({ request, responses }: Frame): number[] {
  return responses.map(({ levels }, j) => {
    const { absorbing } = request.responses[j] ?? request.responses[0];
    return absorbing === undefined || !levels ? -1 : positionOf(absorbing, levels);
  });
}

/** A frame's rows, less those that follow absorption under other responses. Null if that takes none away. */
export function cutAtAbsorption(
  frame: Frame,
  values: Float64Array[],
): Pick<Frame, "start" | "rows" | "firstRows" | "dropped"> | null {
  const exits = absorbingPositions(frame).flatMap((position, j): Exit[] =>
    position < 0 ? [] : [{ values: values[j], position }],
  );
  if (exits.length === 0) return null;
  const start = new Int32Array(frame.start.length);
  const rows = new Int32Array(frame.rows.length);
  const firstRows = frame.firstRows && new Uint8Array(frame.firstRows.length);
  let kept = 0;
  for (let unit = 0; unit + 1 < start.length; unit++) {
    for (let index = frame.start[unit]; index < frame.start[unit + 1]; index++) {
      const row = frame.rows[index];
      rows[kept++] = row;
      if (firstRows) firstRows[row] = frame.firstRows![row];
      if (isAbsorbed(exits, row)) break;
    }
    start[unit + 1] = kept;
  }
  if (kept === rows.length) return null;
  const count = rows.length - kept + (frame.dropped.find(({ reason }) => reason === AFTER_ABSORPTION)?.count ?? 0);
  const others = frame.dropped.filter(({ reason }) => reason !== AFTER_ABSORPTION);
  const dropped: Frame["dropped"] = [{ what: "rows", count, reason: AFTER_ABSORPTION }, ...others];
  return { start, rows: rows.slice(0, kept), firstRows, dropped };
}
