import type { Cells } from "./family.js";

/** A workspace of the given sizes, all zeros. */
export function createCells(rows: number, width: number, channels: number, k: number): Cells {
  return {
    k,
    channels,
    data: new Float64Array(rows * width),
    width,
    base: new Float64Array(rows * channels),
    points: new Float64Array(channels * k),
    value: new Float64Array(rows * k),
    slope: new Float64Array(rows * channels * k),
  };
}

/** Sets one row's slopes to 0 in `count` channels from `channel` on. */
export function clearSlopes(cells: Cells, row: number, channel: number, count: number): void {
  const { k, slope } = cells;
  const start = (row * cells.channels + channel) * k;
  for (let at = start; at < start + count * k; at++) slope[at] = 0;
}

/** Fills a row whose outcome is missing. `certain` is 1, or 0 on the log scale. */
export function fillMissing(cells: Cells, row: number, channel: number, count: number, certain: number): void {
  const { k, value } = cells;
  for (let at = row * k; at < (row + 1) * k; at++) value[at] = certain;
  clearSlopes(cells, row, channel, count);
}
