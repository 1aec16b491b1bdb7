import { rowsRead, rowThatVaries } from "../../data/frame/rows/modelled-rows.js";
import type { Frame } from "../../data/frame/types.js";
import { describeRow } from "../../data/panel/panel.js";
import { encode } from "../../data/table/labels.js";
import { findColumn } from "../../data/table/suggest.js";
import { takeRows } from "../../data/table/table.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { ThresholdSettings } from "./options.js";

/** Units that share a reduced form. */
export interface Members {
  /** Absent if the sample is not split. */
  name?: string;
  /** Positions among the frame's units. */
  units: number[];
}

function byColumn(frame: Frame, name: string): Members[] {
  const column = findColumn(frame.panel.columns, name);
  const missing = frame.rows.find((row) => column[row] === null || Number.isNaN(column[row]));
  const row = missing ?? rowThatVaries(column, frame);
  if (row !== undefined) {
    const fault = `${missing === undefined ? "changes" : "is missing"} at ${describeRow(frame.panel, row)}`;
    throw new PanelmixError("bad-group", `The group "${name}" ${fault}. Every unit must lie in exactly one group.`);
  }
  const { labels, codes } = encode(takeRows(column, rowsRead(frame, "first")));
  const groups = labels.map((label): Members => ({ name: String(label), units: [] }));
  codes.forEach((code, unit) => groups[code].units.push(unit));
  return groups;
}

/** Those who stay longest come first. */
function byLastWave({ panel, rows, start }: Frame, { name, units }: Members): Members[] {
  const last = (unit: number): number => panel.wave[rows[start[unit + 1] - 1]];
  return [...new Set(units.map(last))]
    .sort((a, b) => b - a)
    .map((wave) => ({
      name: `${name === undefined ? "" : `${name} `}until ${panel.waves[wave]}`,
      units: units.filter((unit) => last(unit) === wave),
    }));
}

export function splitUnits(frame: Frame, { group, dropouts }: ThresholdSettings): Members[] {
  const groups = group === undefined ? [{ units: [...frame.units.keys()] }] : byColumn(frame, group);
  return dropouts === "grouped" ? groups.flatMap((members) => byLastWave(frame, members)) : groups;
}
