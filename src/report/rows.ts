import type { Fit } from "../fit/result.js";
import type { PredictedRow } from "../inference/predict/predict.js";
import type { SimulatedTable } from "../inference/simulate/simulate.js";
import { csvLine } from "./csv.js";
import { apartFrom } from "./decoded.js";

type Cell = [name: string, value: string | number];

function predictedCells({ observed, ahead, responses, joint }: PredictedRow, fit: Fit): Cell[] {
  const cells: Cell[] = [ahead === undefined ? ["observed", Number(observed)] : ["ahead", ahead]];
  for (const { name, levels } of fit.responses) {
    const { mean, probabilities, category } = responses[name];
    cells.push([`${name}_mean`, mean ?? ""]);
    probabilities?.forEach((probability, c) => cells.push([`${name}_probability_${levels![c]}`, probability]));
    if (category !== undefined) cells.push([`${name}_category`, category]);
  }
  if (!joint) return cells;
  const categories = Object.entries(joint.categories).map(([name, category]): Cell => [`joint_${name}`, category]);
  return [...cells, ...categories, ["joint_probability", joint.probability]];
}

/** Predictions as lines of CSV, the header first. `keys` are the names of the id and time columns. */
export function* predictedCsv(rows: Iterable<PredictedRow>, fit: Fit, keys: [string, string]): Generator<string> {
  let count = 0;
  for (const row of rows) {
    const cells = predictedCells(row, fit);
    if (count++ === 0) yield csvLine([...keys, ...cells.map(([name]) => apartFrom(keys, name, "predicted"))]);
    yield csvLine([row.id, row.time, ...cells.map(([, value]) => value)]);
  }
}

/** A table as lines of CSV, the header first. A missing value is an empty cell. */
export function* tableCsv(table: SimulatedTable): Generator<string> {
  const columns = Object.values(table);
  yield csvLine(Object.keys(table));
  for (let row = 0; row < columns[0].length; row++) yield csvLine(columns.map((column) => column[row] ?? ""));
}
