import type { Panel } from "../panel/panel.js";

/** The waves at which some units have a row. */
export interface WavePattern {
  /** A character for each wave: `1` where there is a row, and `.` where there is none. */
  pattern: string;
  nUnits: number;
}

/** Which units are seen when. */
export interface Participation {
  /** Whether every unit has a row at every wave. */
  balanced: boolean;
  rowsPerUnit: { min: number; median: number; mean: number; max: number };
  nSeenOnce: number;
  /** Units that miss a wave between their first and their last. */
  nWithGaps: number;
  /** By wave: the units that have a row. */
  unitsByWave: number[];
  /** The number of distinct patterns. */
  nPatterns: number;
  /** The ten commonest. */
  patterns: WavePattern[];
}

const PATTERNS_KEPT = 10;

/** The first and last wave of each unbroken stretch, which is short however many waves there are. */
function stretchesOf({ start, wave }: Panel, unit: number): string {
  let key = `${wave[start[unit]]}-`;
  for (let row = start[unit] + 1; row < start[unit + 1]; row++)
    if (wave[row] !== wave[row - 1] + 1) key += `${wave[row - 1]},${wave[row]}-`;
  return key + wave[start[unit + 1] - 1];
}

function patternOf({ start, wave, waves }: Panel, unit: number): string {
  const marks = new Array<string>(waves.length).fill(".");
  for (let row = start[unit]; row < start[unit + 1]; row++) marks[wave[row]] = "1";
  return marks.join("");
}

export function participation(data: Panel): Participation {
  const { start, wave, nRows } = data;
  const nUnits = data.ids.length;
  const groups = new Map<string, { unit: number; count: number }>();
  let nWithGaps = 0;
  for (let unit = 0; unit < nUnits; unit++) {
    const key = stretchesOf(data, unit);
    const group = groups.get(key);
    if (group) group.count++;
    else groups.set(key, { unit, count: 1 });
    if (key.includes(",")) nWithGaps++;
  }
  const unitsByWave = data.waves.map(() => 0);
  for (let row = 0; row < nRows; row++) unitsByWave[wave[row]]++;
  const lengths = start.subarray(1).map((end, unit) => end - start[unit]);
  lengths.sort();
  const median = (lengths[(nUnits - 1) >> 1] + lengths[nUnits >> 1]) / 2;
  const commonest = [...groups.values()].sort((a, b) => b.count - a.count).slice(0, PATTERNS_KEPT);
  return {
    balanced: nRows === nUnits * data.waves.length,
    rowsPerUnit: { min: lengths[0], median, mean: nRows / nUnits, max: lengths[nUnits - 1] },
    nSeenOnce: lengths.lastIndexOf(1) + 1,
    nWithGaps,
    unitsByWave,
    nPatterns: groups.size,
    patterns: commonest.map(({ unit, count }) => ({ pattern: patternOf(data, unit), nUnits: count })),
  };
}
