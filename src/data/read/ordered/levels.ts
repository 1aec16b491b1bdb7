import type { Column } from "../../table/column.js";
import type { Cell } from "../../table/input.js";
import { asOrdered } from "../../table/level-order.js";
import { columnOfCells } from "../stored-values.js";

type Levels = readonly string[];

/** The one order that agrees with all of these, by a topological sort. Null if there is none, or more than one. */
function onlyOrder(orders: Levels[]): string[] | null {
  const successors = new Map(orders.flatMap((order) => order.map((level) => [level, new Set<string>()])));
  const nBefore = new Map<string, number>();
  for (const order of orders)
    for (let at = 1; at < order.length; at++) {
      const after = successors.get(order[at - 1])!;
      if (!after.has(order[at])) nBefore.set(order[at], (nBefore.get(order[at]) ?? 0) + 1);
      after.add(order[at]);
    }
  const merged: string[] = [];
  let ready = [...successors.keys()].filter((level) => !nBefore.has(level));
  while (ready.length === 1) {
    merged.push(ready[0]);
    const after = [...successors.get(ready[0])!];
    for (const level of after) nBefore.set(level, nBefore.get(level)! - 1);
    ready = after.filter((level) => nBefore.get(level) === 0);
  }
  return merged.length === successors.size ? merged : null;
}

/** The order of a column whose parts were stored with these orders. Null unless they settle that of all its values. */
export function mergeOrders(column: Column, orders: Levels[]): string[] | null {
  const values = new Set<string | number | null>(column);
  const used = new Set([...values].flatMap((value) => (value === null || Number.isNaN(value) ? [] : String(value))));
  const merged = onlyOrder(orders) ?? onlyOrder(orders.map((order) => order.filter((level) => used.has(level))));
  const listed = new Set(merged);
  return [...used].every((level) => listed.has(level)) ? merged : null;
}

/** Levels as their column spells them. */
function spelled(cells: Cell[]): string[] {
  const levels = new Set<string | number | null>(columnOfCells("levels", cells));
  return [...levels].filter((level) => level !== null && !Number.isNaN(level)).map(String);
}

/** A column that its file calls an ordered factor, with its order if the levels that its parts list settle one. */
export function orderedBy(column: Column, parts: Cell[][]): Column {
  const levels = mergeOrders(column, parts.map(spelled));
  return levels?.length ? asOrdered(column, levels) : column;
}
