import { PanelmixError } from "../../../numeric/errors.js";
import type { Categories, Shares } from "../../formula/value.js";
import { listLabels } from "../../table/labels.js";

const MAX_LEVELS = 1000;

export function refuseManyLevels(name: string, count: number): void {
  if (count <= MAX_LEVELS) return;
  throw new PanelmixError(
    "too-many-levels",
    `${name} has ${count} categories, and the limit is ${MAX_LEVELS}. Group them, or treat it as a number.`,
  );
}

/** The levels that occur at the rows, in the value's own order, each with the first row that has it. */
export function levelsAt(name: string, value: Categories | Shares, rows: Int32Array): Map<string, number> {
  const firstRow = new Int32Array(value.levels.length).fill(-1);
  if (value.kind === "categories") {
    for (let i = rows.length - 1; i >= 0; i--) {
      const position = value.values[rows[i]];
      if (Number.isFinite(position)) firstRow[position | 0] = rows[i];
    }
  } else {
    refuseManyLevels(name, value.levels.length);
    for (let position = 0; position < firstRow.length; position++) {
      const share = value.share(position);
      firstRow[position] = rows.find((row) => Math.abs(share[row]) > 0) ?? -1;
    }
  }
  const entries = value.levels.map((level, position): [string, number] => [level, firstRow[position]]);
  return new Map(entries.filter(([, row]) => row >= 0));
}

/** Refuses any level that a fit has no parameter for. */
export function refuseUnseen(
  name: string,
  found: Map<string, number>,
  known: string[],
  place: (row: number) => string,
): void {
  const levels = new Set(known);
  for (const [level, row] of found) {
    if (levels.has(level)) continue;
    throw new PanelmixError(
      "unseen-level",
      `${name} is "${level}" at ${place(row)}, but the fit saw only ${listLabels(known)}. ` +
        "Recode it, leave such rows out with where, or fit again.",
    );
  }
}
