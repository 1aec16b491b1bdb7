import type { Cells } from "./family.js";

/** A workspace of the given sizes, all zeros. */
export function createCells(rows: number, width: number, predictors: number, k: number): Cells {
  return {
    k,
    predictors,
    data: new Float64Array(rows * width),
    width,
    base: new Float64Array(rows * predictors),
    points: new Float64Array(predictors * k),
    value: new Float64Array(rows * k),
    derivative: new Float64Array(rows * predictors * k),
  };
}

/** Sets one row's derivatives to 0 in `count` predictors from `predictor` on. */
export function clearDerivatives(cells: Cells, row: number, predictor: number, count: number): void {
  const { k, derivative } = cells;
  const start = (row * cells.predictors + predictor) * k;
  for (let at = start; at < start + count * k; at++) derivative[at] = 0;
}

/** Fills a row whose outcome is missing. `certain` is 1, or 0 on the log scale. */
export function fillMissing(cells: Cells, row: number, predictor: number, count: number, certain: number): void {
  const { k, value } = cells;
  for (let at = row * k; at < (row + 1) * k; at++) value[at] = certain;
  clearDerivatives(cells, row, predictor, count);
}
