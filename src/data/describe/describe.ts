import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { guessedWaveOrder } from "../frame/dynamics/timing.js";
import type { Panel } from "../panel/panel.js";
import { unevenWaves } from "../panel/waves.js";
import { codeWarnings } from "../table/missing-codes.js";
import type { Period } from "../table/periods.js";
import { type ColumnDescription, describeColumn } from "./column.js";
import { type Participation, participation } from "./waves.js";

/** What `describe()` finds. It is plain JSON, and `summary()` prints it. */
export interface Description extends Participation {
  kind: "description";
  /** The names of the id and time columns. */
  id: string;
  time: string;
  where?: string;
  /** Whether the ids were read as numbers or as text. */
  idType: "number" | "text";
  nRows: number;
  /** Rows that `where` removed. */
  nExcluded: number;
  nUnits: number;
  waves: (number | string)[];
  /** The weeks, months, quarters or half-years since 1960 that the waves count, if a Stata file says so. */
  period?: Period;
  /** Whether the waves are numbers or dates at unequal distances. */
  unevenlySpaced: boolean;
  /** Every column but the id and the time. */
  columns: ColumnDescription[];
  warnings: Warning[];
}

function strayWarnings({ stray }: ColumnDescription): Warning[] {
  return stray ? [{ code: stray.code, message: stray.message }] : [];
}

/**
 * How each column was read, which units are seen at which waves, how values vary between and within units, and how
 * categories follow one another.
 *
 * @example
 * console.log(summary(describe(panel(table, { id: "id", time: "year" }))));
 */
export function describe(data: Panel): Description {
  if (!(data?.columns instanceof Map))
    throw new PanelmixError(
      "bad-argument",
      'describe() takes a panel. Make one with panel(table, { id: "...", time: "..." }).',
    );
  const { id, time, where, waves, period, nRows, nExcluded } = data;
  const others = [...data.columns].filter(([name]) => name !== id && name !== time);
  const columns = others.map(([name, column]) => describeColumn(name, column, data));
  const spacing = unevenWaves(time, waves, period);
  return {
    kind: "description",
    id,
    time,
    ...(where !== undefined && { where }),
    idType: typeof data.ids[0] === "number" ? "number" : "text",
    nRows,
    nExcluded,
    nUnits: data.ids.length,
    waves: [...waves],
    ...(period && { period }),
    unevenlySpaced: spacing.length > 0,
    ...participation(data),
    columns,
    warnings: [
      ...columns.flatMap(strayWarnings),
      ...codeWarnings(columns),
      ...data.warnings,
      ...guessedWaveOrder(data),
      ...spacing,
    ],
  };
}
