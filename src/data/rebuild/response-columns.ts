import { PanelmixError } from "../../numeric/errors.js";
import { columnsOf } from "../formula/inspect.js";
import { parseFormula, type Response } from "../formula/parse.js";
import { categorize } from "../formula/value.js";
import type { Panel } from "../panel/panel.js";
import type { Column } from "../table/column.js";
import { levelOrderOf, withLevelOrder } from "../table/level-order.js";
import { isNumberText } from "../table/numeric-text.js";
import { valueLabelsOf } from "../table/value-labels.js";

/** A number, a category's label, or nothing. */
export type Outcome = number | string | null;

/** The panel with an empty column for any that a response reads and the data lack. */
export function withResponseColumns(data: Panel, formula: string): Panel {
  const columns = new Map(data.columns);
  for (const name of parseFormula(formula).responses.flatMap(({ expression }) => columnsOf(expression)))
    if (!columns.has(name)) columns.set(name, new Float64Array(data.nRows).fill(NaN));
  return { ...data, columns };
}

/** The column that holds a response, and whether the response is its log. */
export function homeOf({ name, expression }: Response): { column: string; logged: boolean } {
  const logged = expression.kind === "call" && expression.name === "log" && expression.args.length === 1;
  const inner = logged ? expression.args[0] : expression;
  if (inner.kind === "symbol") return { column: inner.name, logged };
  throw new PanelmixError(
    "computed-response",
    `The response ${name} is computed, so its draws cannot be put back in the data. Make it a column of its own, and name that in the formula.`,
  );
}

export function cellsOf(column: Column): Outcome[] {
  return Array.from(column as ArrayLike<Outcome>, (cell) => (Number.isNaN(cell) ? null : cell));
}

/** The panel with other values of a response. Where `outcomeAt` gives undefined, a row keeps its own. */
export function writeResponse(data: Panel, response: Response, outcomeAt: (row: number) => Outcome | undefined): Panel {
  const { column, logged } = homeOf(response);
  const old = data.columns.get(column)!;
  const outcomes = Array.from({ length: old.length }, (_, row) => outcomeAt(row));
  // Categories are drawn under their labels, so the rows that are kept take theirs too.
  const isNamed =
    valueLabelsOf(old) && outcomes.some((outcome) => typeof outcome === "string" && !isNumberText(outcome));
  const named = isNamed ? categorize(old) : null;
  const cells = cellsOf(old).map((cell, row) => {
    const outcome = outcomes[row];
    if (outcome === undefined) return named && cell !== null ? named.levels[named.values[row]] : cell;
    return logged && outcome !== null ? Math.exp(Number(outcome)) : outcome;
  });
  const isNumber = (cell: Outcome): boolean =>
    typeof cell !== "string" || (isNumberText(cell) && String(Number(cell)) === cell);
  const written =
    old instanceof Float64Array && cells.every(isNumber)
      ? Float64Array.from(cells, (cell) => Number(cell ?? NaN))
      : cells.map((cell) => cell?.toString() ?? null);
  return {
    ...data,
    columns: new Map(data.columns).set(column, withLevelOrder(written, named?.levels ?? levelOrderOf(old))),
  };
}
