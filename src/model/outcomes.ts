import { isNormal, type ResponseModel } from "../glm/families.js";
import { classMidpoints } from "../glm/families/normal/interval.js";
import type { Sample, Standardisation } from "../glm/family.js";
import { sum } from "../numeric/arrays.js";
import type { WeightedProfiles } from "../numeric/basis.js";
import { dot } from "../numeric/linear.js";

/** Starting values need no more blocks than this. */
const SAMPLE_BLOCKS = 8;

/** Where each response's outcome lies in a row. Its trials, if it has any, come next. */
export function outcomeColumns(responses: ResponseModel[]): number[] {
  return responses.map((_, i) => i + responses.slice(0, i).filter(({ trials }) => trials !== undefined).length);
}

/** The observed outcomes of one response, from blocks spread over the data. */
export function sampleOf(
  tables: WeightedProfiles[],
  response: ResponseModel,
  column: number,
  offsetColumn: number,
): Sample {
  const stride = Math.ceil(tables.length / SAMPLE_BLOCKS);
  const kept: (WeightedProfiles & { rows: number[] })[] = [];
  let size = 0;
  tables.forEach(({ profiles, weights }, block) => {
    if (block % stride !== 0 && size > 0) return;
    const { data, width, count } = profiles;
    const rows: number[] = [];
    for (let r = 0; r < count; r++) if (weights[r] > 0 && !Number.isNaN(data[r * width + column])) rows.push(r);
    kept.push({ profiles, weights, rows });
    size += rows.length;
  });
  /** Column -1 stands for the weights. */
  const valuesAt = (at: number): Float64Array => {
    const values = new Float64Array(size);
    let next = 0;
    for (const { profiles, weights, rows } of kept)
      for (let i = 0; i < rows.length; i++)
        values[next++] = at < 0 ? weights[rows[i]] : profiles.data[rows[i] * profiles.width + at];
    return values;
  };
  return {
    outcomes: valuesAt(column),
    weights: valuesAt(-1),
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
