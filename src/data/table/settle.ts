import type { Column } from "./column.js";
import { withIsoDates } from "./dates.js";
import { levelOrderOf, withLevelOrder } from "./level-order.js";

type Words = (string | null)[];

/** Below these code points a text has one spelling only. */
const MAY_COMBINE = /[\u0300-\uffff]/;

/** Where a column spells one text in two ways, as with an accent that is part of its letter or follows it, takes one. */
function withOneSpelling(cells: Words): Words {
  const composed = new Map<string, string>();
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (cell === null || cell === cells[row - 1] || !MAY_COMBINE.test(cell) || composed.has(cell)) continue;
    if (cell.normalize() !== cell) composed.set(cell, cell.normalize());
  }
  if (composed.size === 0) return cells;
  const distinct = new Set(cells);
  if (new Set([...distinct].map((cell) => composed.get(cell!) ?? cell)).size === distinct.size) return cells;
  const order = levelOrderOf(cells)?.map((level) => level.normalize());
  return withLevelOrder(
    cells.map((cell) => composed.get(cell!) ?? cell),
    order && [...new Set(order)],
  );
}

/**
 * The columns as everything else reads them, whichever file or program they came from: one spelling for each text, and
 * dates in ISO text. The id's cells are names, however much they look like dates.
 */
export function settle(columns: Map<string, Column>, id: string | undefined): Map<string, Column> {
  const settled = ([name, column]: [string, Column]): [string, Column] => {
    if (column instanceof Float64Array) return [name, column];
    const dates = name === id || levelOrderOf(column) ? null : withIsoDates(column, "when-order-agrees");
    return [name, dates ?? withOneSpelling(column)];
  };
  return new Map([...columns].map(settled));
}
