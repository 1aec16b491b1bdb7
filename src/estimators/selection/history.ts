import type { Panel } from "../../data/panel/panel.js";
import { takeRows } from "../../data/table/table.js";
import { range } from "../../numeric/arrays.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { Dropout } from "./options.js";

/** One wave of one unit, whether or not the data have a row for it. */
export interface Visit {
  wave: number;
  /** The unit's row at this wave if it is `recorded`, and otherwise its last one before. */
  row: number;
  recorded: boolean;
  participates: boolean;
}

/** Who took part when. */
export interface History {
  dropout: Dropout;
  /** By unit: the waves from its first row to the panel's last wave, or to its first miss if that is absorbing. */
  visits: Visit[][];
  /** Whether any unit has no response in its first row. */
  entryModelled: boolean;
}

function visitsOf(data: Panel, unit: number, observed: Set<number>): Visit[] {
  const visits: Visit[] = [];
  let row = data.start[unit];
  for (let wave = data.wave[row]; wave < data.waves.length; wave++) {
    if (row + 1 < data.start[unit + 1] && data.wave[row + 1] === wave) row++;
    const recorded = data.wave[row] === wave;
    visits.push({ wave, row, recorded, participates: recorded && observed.has(row) });
  }
  return visits;
}

export function upToFirstMiss(visits: Visit[]): Visit[] {
  const miss = visits.findIndex(({ participates }) => !participates);
  return miss < 0 ? visits : visits.slice(0, miss + 1);
}

export function isComplete(visits: Visit[]): boolean {
  return visits.every(({ participates }) => participates);
}

/** `observed` holds the rows that have a response. */
export function readHistory(data: Panel, observed: Set<number>, wanted: Dropout | undefined): History {
  const all = data.ids.map((_, unit) => visitsOf(data, unit, observed));
  if (all.every(isComplete)) {
    throw new PanelmixError(
      "no-attrition",
      `Every unit has a response at every ${data.time} from its first on, so there is no attrition to correct. Use fit.`,
    );
  }
  const returns = (visits: Visit[]): boolean =>
    visits.some(({ participates }, t) => participates && t > 0 && !visits[t - 1].participates);
  const dropout = wanted ?? (all.some(returns) ? "returning" : "absorbing");
  return {
    dropout,
    visits: dropout === "absorbing" ? all.map(upToFirstMiss) : all,
    entryModelled: all.some(([first]) => !first.participates),
  };
}

/** A panel of the same units, with the given rows for each. */
export function withRows(data: Panel, rowsByUnit: number[][]): Panel {
  const rows = Int32Array.from(rowsByUnit.flat());
  const start = new Int32Array(data.start.length);
  rowsByUnit.forEach((own, unit) => (start[unit + 1] = start[unit] + own.length));
  return {
    ...data,
    nRows: rows.length,
    start,
    wave: rows.map((row) => data.wave[row]),
    columns: new Map([...data.columns].map(([name, column]) => [name, takeRows(column, rows)])),
    lines: data.lines && rows.map((row) => data.lines![row]),
  };
}

/** The panel less the responses given after a drop-out that counts as absorbing. */
export function withoutReturns(data: Panel, observed: Set<number>, { visits }: History): Panel {
  const kept = visits.map((own, unit) =>
    range(data.start[unit + 1] - data.start[unit])
      .map((at) => data.start[unit] + at)
      .filter((row) => !observed.has(row) || data.wave[row] <= own.at(-1)!.wave),
  );
  return kept.flat().length === data.nRows ? data : withRows(data, kept);
}
