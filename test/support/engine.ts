// Small inputs for the engine's classes, and the sum over every sequence of states that they must agree with.
import { expect } from "vitest";
import type { UnitSource } from "../../src/em/blocks.js";
import type { Factor } from "../../src/em/factor.js";

/** Every table has one column. A unit has `rows[t]` at position t, and `moves[t]` for the move into it. */
export interface Unit {
  rows: number[];
  moves?: number[];
  initial?: number;
  weight?: number;
}

export function sourceOf(units: Unit[]): UnitSource {
  let open: Unit;
  return {
    nUnits: units.length,
    widths: { rows: 1, initial: 1, transition: 1 },
    weight: (unit) => units[unit].weight ?? 1,
    open: (unit) => (open = units[unit]).rows.length,
    row: (t, out) => void (out[0] = open.rows[t]),
    initial: (out) => void (out[0] = open.initial ?? 0),
    transition: (t, out) => void (out[0] = open.moves?.[t] ?? 0),
  };
}

/** An evaluated factor, in which a profile whose column is x has the cells `table[x]`. */
export function factorOf(profiles: { data: Float64Array }, table: number[][], logScale = false): Factor {
  const value = Float64Array.from(
    [...profiles.data].flatMap((x) => table[x]),
    (p) => (logScale ? Math.log(p) : p),
  );
  const count = new Float64Array(value.length);
  return { width: table[0].length, logScale, value, count, evaluate() {}, collectScore() {} };
}

/** A factor's counts, in the order of its table. */
export function countsOf({ count, width }: Factor, profiles: { data: Float64Array }, size: number): number[][] {
  const counts = Array.from({ length: size }, () => new Array<number>(width).fill(0));
  profiles.data.forEach((x, r) => (counts[x] = [...count.subarray(r * width, (r + 1) * width)]));
  return counts;
}

/** Probabilities, or counts, by the value of each table's column. A transition matrix is given row by row. */
export interface Tables {
  initial: number[][];
  transition: number[][];
  emission: number[][];
}

function sequences(k: number, length: number): number[][] {
  if (length === 0) return [[]];
  return sequences(k, length - 1).flatMap((path) => Array.from({ length: k }, (_, c) => [...path, c]));
}

/** The cells whose product is the probability of a unit's responses together with these states. */
function cellsOf(unit: Unit, path: number[], k: number): [keyof Tables, number, number][] {
  return path.flatMap((c, t): [keyof Tables, number, number][] => [
    t === 0 ? ["initial", unit.initial ?? 0, c] : ["transition", unit.moves?.[t] ?? 0, path[t - 1] * k + c],
    ["emission", unit.rows[t], c],
  ]);
}

/** Goes through all of each unit's sequences of states. `logLik` and `counts` are weighted totals. */
export function enumerate(units: Unit[], tables: Tables) {
  const k = tables.initial[0].length;
  const zeros = (table: number[][]) => table.map((cells) => cells.map(() => 0));
  const counts = {
    initial: zeros(tables.initial),
    transition: zeros(tables.transition),
    emission: zeros(tables.emission),
  };
  const each = units.map((unit) => {
    const paths = sequences(k, unit.rows.length);
    const logs = paths.map((path) =>
      cellsOf(unit, path, k).reduce((sum, [table, x, cell]) => sum + Math.log(tables[table][x][cell]), 0),
    );
    const largest = Math.max(...logs);
    const logLik = largest + Math.log(logs.reduce((sum, log) => sum + Math.exp(log - largest), 0));
    const posterior = unit.rows.map(() => new Array<number>(k).fill(0));
    paths.forEach((path, i) => {
      const share = Math.exp(logs[i] - logLik);
      path.forEach((c, t) => (posterior[t][c] += share));
      for (const [table, x, cell] of cellsOf(unit, path, k)) counts[table][x][cell] += (unit.weight ?? 1) * share;
    });
    return { logLik, posterior, best: paths[logs.indexOf(largest)] };
  });
  return { each, counts, logLik: each.reduce((sum, { logLik }, i) => sum + (units[i].weight ?? 1) * logLik, 0) };
}

export function near(values: any[], digits = 10): any[] {
  return values.map((value) => (Array.isArray(value) ? near(value, digits) : expect.closeTo(value, digits)));
}
