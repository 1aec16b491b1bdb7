import { isNormal, type ResponseModel } from "../glm/families.js";
import { classMidpoints } from "../glm/families/normal/interval.js";
import type { Sample, Standardisation } from "../glm/family.js";
import { sum } from "../numeric/arrays.js";
import type { Profiles, WeightedProfiles } from "../numeric/basis.js";
import { dot } from "../numeric/linear.js";

/** Starting values need no more blocks than this. */
const SAMPLE_BLOCKS = 8;

/** Where each response's outcome lies in a row. Its trials, if it has any, come next. */
export function outcomeColumns(responses: ResponseModel[]): number[] {
  return responses.map((_, i) => i + responses.slice(0, i).filter(({ trials }) => trials !== undefined).length);
}

function observedRows({ data, width, count }: Profiles, weights: Float64Array, column: number): Int32Array {
  const rows = new Int32Array(count);
  let size = 0;
  for (let r = 0; r < count; r++) if (weights[r] > 0 && !Number.isNaN(data[r * width + column])) rows[size++] = r;
  return rows.subarray(0, size);
}

/** Copies some rows' values to `out[at]` on, and returns where they end. */
function gather(values: Float64Array, stride: number, rows: Int32Array, out: Float64Array, at: number): number {
  for (let i = 0; i < rows.length; i++) out[at + i] = values[rows[i] * stride];
  return at + rows.length;
}

/** The observed outcomes of one response, from blocks spread over the data. */
export function sampleOf(
  tables: WeightedProfiles[],
  response: ResponseModel,
  column: number,
  offsetColumn: number,
): Sample {
  const stride = Math.ceil(tables.length / SAMPLE_BLOCKS);
  const kept: (WeightedProfiles & { rows: Int32Array })[] = [];
  let size = 0;
  tables.forEach(({ profiles, weights }, block) => {
    if (block % stride !== 0 && size > 0) return;

    const rows = observedRows(profiles, weights, column);
    kept.push({ profiles, weights, rows });
    size += rows.length;
  });
  const gathered = (source: (table: WeightedProfiles) => [values: Float64Array, stride: number]): Float64Array => {
    const values = new Float64Array(size);
    kept.reduce((at, table) => gather(...source(table), table.rows, values, at), 0);
    return values;
  };
  const valuesAt = (at: number): Float64Array =>
    gathered(({ profiles }) => [profiles.data.subarray(at), profiles.width]);
  return {
    outcomes: valuesAt(column),
    weights: gathered(({ weights }) => [weights, 1]),
    trials: response.trials === undefined ? null : valuesAt(column + 1),
    offsets: offsetColumn < 0 ? null : valuesAt(offsetColumn),
  };
}

/** The mean and standard deviation of a normal response; 0 and 1 for any other. */
export function standardisationOf(
  response: ResponseModel,
  { outcomes, weights, offsets }: Omit<Sample, "trials">,
  centred: boolean,
): Standardisation {
  if (!isNormal(response)) return { centre: 0, spread: 1 };
  const midpoints = response.limits && classMidpoints(response.limits);
  const values = outcomes.map((outcome, r) => (midpoints?.[outcome] ?? outcome) - (offsets?.[r] ?? 0));
  const total = sum(weights) || 1;
  const centre = centred ? dot(values, weights) / total : 0;
  const squares = values.map((value) => (value - centre) ** 2);
  const spread = Math.sqrt(dot(squares, weights) / total);
  // New data may hold one value only, which leaves a spread of rounding error.
  return { centre, spread: spread > 1e-12 * Math.abs(centre) ? spread : 1 };
}
