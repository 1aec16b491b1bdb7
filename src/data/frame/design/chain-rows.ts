import type { Layout } from "../rows/modelled-rows.js";

/**
 * A layout that was widened for prediction, from each unit's first modelled row on, which is where its chain starts.
 * Unless `withPredicted`, the later rows that are only predicted go too.
 */
export function fromFirstModelled(layout: Layout, modelled: Uint8Array, withPredicted: boolean): Layout {
  const { units, start, rows, firstRows } = layout;
  let leading = 0;
  while (leading < rows.length && modelled[rows[leading]]) leading++;
  if (leading === rows.length) return layout;
  const kept: number[] = [];
  const offsets = start.map((end, unit) => {
    const from = kept.length;
    for (const row of rows.subarray(unit === 0 ? 0 : start[unit - 1], end))
      if (modelled[row] || (withPredicted && kept.length > from)) kept.push(row);
    return kept.length;
  });
  return { units, start: offsets, rows: Int32Array.from(kept), firstRows };
}
