import type { Warning } from "../../numeric/errors.js";
import { conditionWarnings } from "../formula/conditions.js";
import type { Expression } from "../formula/expression.js";
import { columnsOf } from "../formula/inspect.js";
import type { Panel } from "../panel/panel.js";
import { listLabels, tellOwnOrder } from "../table/labels.js";
import { levelOrderOf } from "../table/level-order.js";
import { codeWarnings, suspiciousCodes } from "../table/missing-codes.js";
import { isNumberText } from "../table/numeric-text.js";
import type { Specification } from "./parsed-request.js";
import type { Recipe, ResponseRecipe } from "./recipe.js";

function expressionsOf({ responses, requirements }: Specification): Expression[] {
  return [...responses, ...requirements.map(({ variable }) => variable)].map(({ expression }) => expression);
}

function columnsRead(specification: Specification): string[] {
  return [...new Set(expressionsOf(specification).flatMap(columnsOf))];
}

export function storedOrders({ columns }: Panel, specification: Specification): Pick<Recipe, "orders"> {
  const orders = columnsRead(specification).flatMap((name): [string, string[]][] => {
    const column = columns.get(name);
    return Array.isArray(column) && levelOrderOf(column) ? [[name, [...levelOrderOf(column)!]]] : [];
  });
  return orders.length > 0 ? { orders } : {};
}

/** Warns of codes such as -9 in the columns of numbers that a model reads. */
function suspiciousColumns({ columns, id, time }: Panel, specification: Specification): Warning[] {
  return codeWarnings(
    columnsRead(specification).flatMap((name) => {
      const column = name === id || name === time ? undefined : columns.get(name);
      return column instanceof Float64Array ? [{ name, suspiciousCodes: suspiciousCodes(column) }] : [];
    }),
  );
}

/** Warns of ordered responses whose categories only the alphabet has put in order. */
function guessedLevels({ columns }: Panel, { responses }: Specification, recipes: ResponseRecipe[]): Warning[] {
  return responses.flatMap(({ name, expression, request }, j) => {
    const column = expression.kind === "symbol" ? columns.get(expression.name) : undefined;
    const levels = recipes[j].levels ?? [];
    if (!request.ordered || request.levels || !Array.isArray(column) || levelOrderOf(column)) return [];
    if (levels.every(isNumberText) || tellOwnOrder(levels)) return [];
    const message = `The categories of ${name} are taken in alphabetical order: ${listLabels(levels, 12)}. If that is not their order, the estimates are wrong. Option levels gives the true one.`;
    return [{ code: "guessed-order", message }];
  });
}

/** What may be amiss in the columns that a new fit reads. */
export function columnWarnings(data: Panel, specification: Specification, responses: ResponseRecipe[]): Warning[] {
  const ordered = specification.responses.filter(({ request }) => request.levels).map(({ name }) => name);
  return [
    ...data.warnings,
    ...guessedLevels(data, specification, responses),
    ...conditionWarnings(expressionsOf(specification), data.columns, ordered),
    ...suspiciousColumns(data, specification),
  ];
}
