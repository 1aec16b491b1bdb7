import type { Column } from "./column.js";

const orders = new WeakMap<Column, readonly string[]>();

/** The order of a text column's categories, if its file or table stored one. It may list some that no row has. */
export function levelOrderOf(column: Column): readonly string[] | undefined {
  return orders.get(column);
}

/** Attaches an order to this very array, and returns it. A copy needs it attached again. */
export function withLevelOrder<T extends Column>(column: T, levels: readonly string[] | undefined): T {
  if (levels?.length) orders.set(column, levels);
  return column;
}

/** A column that was stored as an ordered factor with these levels. Numbers in rising order stay numbers. */
export function asOrdered(column: Column, levels: readonly (string | number)[]): Column {
  if (!(column instanceof Float64Array)) return withLevelOrder(column, levels.map(String));
  if (levels.every((level, at) => at === 0 || Number(level) > Number(levels[at - 1]))) return column;
  const words = Array.from(column, (value) => (Number.isNaN(value) ? null : String(value)));
  return withLevelOrder(words, levels.map(String));
}
