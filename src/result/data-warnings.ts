import type { Frame } from "../data/frame/types.js";
import { frequencies } from "../data/frame/weights-and-clusters.js";
import { describeRow } from "../data/panel/panel.js";
import { listLabels } from "../data/table/labels.js";
import type { ResponseModel } from "../glm/families.js";
import type { Warning } from "../numeric/errors.js";

/** A category with fewer rows than this cannot carry parameters of its own. */
const RARE = 3;
/** A value this many standard deviations from the other rows' mean decides a normal model by itself. */
const OUTLYING = 15;

function rareCategories(frame: Frame, j: number): Warning[] {
  const { responses, rows, start } = frame;
  const copies = frequencies(frame);
  const { name, values, levels } = responses[j];
  const counts = new Float64Array(levels!.length);
  for (let unit = 0; unit + 1 < start.length; unit++) {
    const weight = copies?.[unit] ?? 1;
    for (let at = start[unit]; at < start[unit + 1]; at++)
      if (values[rows[at]] >= 0) counts[values[rows[at]] | 0] += weight;
  }
  const rare = levels!.filter((_, level) => counts[level] < RARE);
  if (rare.length === 0) return [];
  const message = `Fewer than ${RARE} rows have ${name} = ${listLabels(rare)}, too few to estimate anything from. Check for a typing error, or merge categories.`;
  return [{ code: "rare-category", message }];
}

function outlier({ responses, rows, panel }: Frame, j: number): Warning[] {
  const { name, values } = responses[j];
  let [count, mean, squares, lowest, highest] = [0, 0, 0, -1, -1];
  for (const row of rows) {
    if (Number.isNaN(values[row])) continue;
    const deviation = values[row] - mean;
    mean += deviation / ++count;
    squares += deviation * (values[row] - mean);
    if (!(values[row] >= values[lowest])) lowest = row;
    if (!(values[row] <= values[highest])) highest = row;
  }
  const row = values[highest] - mean > mean - values[lowest] ? highest : lowest;
  const distance = (Math.abs(values[row] - mean) * count) / (count - 1);
  const others = Math.sqrt(Math.max(0, squares - distance * Math.abs(values[row] - mean)) / (count - 2));
  if (count < 10 || !(distance > OUTLYING * others)) return [];
  const message = `${name} is ${values[row]} at ${describeRow(panel, row)}, over ${OUTLYING} standard deviations from the rest, and may decide the fit. Check it, or leave it out with where.`;
  return [{ code: "outlier", message }];
}

/** Warns of single values and categories that a fit would hang on. */
export function dataWarnings(frame: Frame, models: ResponseModel[]): Warning[] {
  return models.flatMap(({ family, levels, limits }, j) => {
    if (family === "gaussian") return outlier(frame, j);
    return levels && !limits ? rareCategories(frame, j) : [];
  });
}
