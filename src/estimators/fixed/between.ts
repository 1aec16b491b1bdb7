import { judgeRank } from "../../data/frame/design/rank.js";
import { rowThatVaries } from "../../data/frame/rows/modelled-rows.js";
import type { DesignColumn, Frame } from "../../data/frame/types.js";

/** Differences below this share of a column's range are rounding error. */
const ROUNDING = 1e-9;

/** Each unit's mean of a column, or of its deviations from the waves' means. All 0 if they differ by rounding alone. */
function unitMeans({ start, rows, units, panel }: Frame, { values }: DesignColumn, byWave: boolean): Float64Array {
  const origin = values[rows[0]];
  const totals = new Float64Array(panel.waves.length);
  const counts = new Float64Array(panel.waves.length);
  let range = 0;
  for (const row of rows) {
    totals[panel.wave[row]] += values[row] - origin;
    counts[panel.wave[row]]++;
    range = Math.max(range, Math.abs(values[row] - origin));
  }
  const centres = totals.map((total, wave) => (byWave ? total / counts[wave] : 0));
  const means = new Float64Array(units.length);
  for (let unit = 0; unit < units.length; unit++) {
    for (let at = start[unit]; at < start[unit + 1]; at++)
      means[unit] += values[rows[at]] - origin - centres[panel.wave[rows[at]]];
    means[unit] /= start[unit + 1] - start[unit];
  }
  return means.some((mean) => Math.abs(mean - means[0]) > ROUNDING * range) ? means : means.fill(0);
}

/** The candidates whose unit means do not follow from those of the given columns and of earlier candidates. */
function withOwnMeans(
  frame: Frame,
  given: DesignColumn[],
  candidates: DesignColumn[],
  byWave: boolean,
): DesignColumn[] {
  const means = [...given, ...candidates].map((column) => unitMeans(frame, column, byWave));
  const units = frame.units.map((_, unit) => unit);
  const statuses = judgeRank(means, units, true);
  return candidates.filter((_, j) => statuses[given.length + j] === "kept");
}

/**
 * The slopes whose covariates have unit means of their own: not those that follow from the waves and the time-constant
 * columns, as do a trend, wave dummies and age beside cohort, nor `within(x)`, nor x beside `mean(x)`.
 */
export function variesBetween(frame: Frame, slopes: string[]): string[] {
  const { columns } = frame.main;
  const constant = columns.filter(({ values }) => rowThatVaries(values, frame) === undefined);
  const varying = columns.filter((column) => !constant.includes(column));
  const beyondWaves = withOwnMeans(frame, constant, varying, true);
  const names = withOwnMeans(frame, constant, beyondWaves, false).map(({ name }) => name);
  return slopes.filter((name) => names.includes(name));
}

/** The slopes whose covariates change alike in all units between any two waves, as wave dummies and age do. */
export function changesByWave({ main, start, rows, panel }: Frame, slopes: string[]): string[] {
  const isCommon = ({ values }: DesignColumn): boolean => {
    const changes = new Map<number, number>();
    let [largest, discord] = [0, 0];
    for (let unit = 0; unit + 1 < start.length; unit++) {
      for (let at = start[unit] + 1; at < start[unit + 1]; at++) {
        const pair = panel.wave[rows[at - 1]] * panel.waves.length + panel.wave[rows[at]];
        const change = values[rows[at]] - values[rows[at - 1]];
        if (!changes.has(pair)) changes.set(pair, change);
        largest = Math.max(largest, Math.abs(change));
        discord = Math.max(discord, Math.abs(change - changes.get(pair)!));
      }
    }
    return discord <= ROUNDING * largest;
  };
  return main.columns.filter((column) => slopes.includes(column.name) && isCommon(column)).map(({ name }) => name);
}
