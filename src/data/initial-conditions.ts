import { parseFormula, parseSide } from "./formula.js";
import { contains, type Expression } from "./formula/expression.js";
import { variablesOf } from "./formula/terms.js";
import type { Frame } from "./frame-types.js";

/** Whether the main formula has a lag or duration of a response, and whether any equation has `first()` of one. */
export function dynamics({ request }: Frame): { lagsResponse: boolean; conditionsOnFirst: boolean } {
  const formula = parseFormula(request.formula);
  const keys = new Set(formula.responses.map(({ expression }) => expression.key));
  const applies = (expression: Expression, names: string[]): boolean =>
    contains(
      expression,
      (part) => part.kind === "call" && names.includes(part.name) && contains(part, ({ key }) => keys.has(key)),
    );
  const main = [...variablesOf(formula.terms), ...formula.offsets];
  const sides = Object.values(request.sides).flatMap(({ terms }) => variablesOf(parseSide(terms).terms));
  return {
    lagsResponse: main.some(({ expression }) => applies(expression, ["lag", "duration"])),
    conditionsOnFirst: [...main, ...sides].some(({ expression }) => applies(expression, ["first"])),
  };
}
