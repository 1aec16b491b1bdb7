import { type Bar, takeBars } from "./bars.js";
import { variableListAdvice } from "./habits.js";
import { distinctBy, type TermList, toTermList, toVariable, type Variable } from "./terms.js";
import { splitAt, syntaxError, type Token, tokenize } from "./tokens.js";

export interface Response extends Variable {
  /** Whether it was wrapped in `factor()`, which `expression` leaves out so that `lag(y)` still finds it. */
  declaredFactor: boolean;
  /** As a term would spell it, with any backticks. */
  written: string;
}

export interface Formula extends TermList {
  responses: Response[];
  bars: Bar[];
}

function toResponse(tokens: Token[], formula: string): Response {
  if (tokens.length === 0) throw syntaxError(formula, "a response is missing before the ~.");
  const { name, expression } = toVariable(tokens);
  if (expression.kind === "call" && expression.name === "factor")
    return { name, written: name, expression: expression.args[0], declaredFactor: true };
  return { name: tokens.length === 1 ? tokens[0].value : name, written: name, expression, declaredFactor: false };
}

/** Parses `responses ~ terms`. */
export function parseFormula(formula: string): Formula {
  const advice = formula.includes("~") ? undefined : variableListAdvice(formula);
  if (advice) throw syntaxError(formula, advice);
  const sides = splitAt(tokenize(formula), "~");
  if (sides.length !== 2) throw syntaxError(formula, "a formula has one ~, as in y ~ x + lag(y), or y ~ 1.");
  const responses = splitAt(sides[0], "+").map((tokens) => toResponse(tokens, formula));
  if (distinctBy(responses, (response) => response.expression.key).length < responses.length)
    throw syntaxError(formula, "a response is listed twice.");
  const { bars, rest } = takeBars(sides[1], formula);
  const right = toTermList(rest, formula);
  const used = new Set(
    [right, ...bars].flatMap(({ terms }) => terms.flat()).map((variable) => variable.expression.key),
  );
  const circular = responses.find((response) => used.has(response.expression.key));
  if (circular)
    throw syntaxError(
      formula,
      `${circular.name} is on both sides. For its previous value write lag(${circular.name}).`,
    );
  return { responses, bars, ...right };
}

/** Parses the terms of an option such as `initial`. They always have an intercept. */
export function parseSide(text: string): TermList {
  const tokens = tokenize(text);
  if (tokens[0]?.written === "~") tokens.shift();
  if (tokens.length === 0) return { intercept: true, terms: [], offsets: [] };
  const list = toTermList(tokens, text);
  if (list.offsets.length > 0) throw syntaxError(text, "offset() belongs in the main formula.");
  return { ...list, intercept: true };
}

/** Parses one variable, as a recipe spells it. */
export function parseVariable(text: string): Variable {
  return toVariable(tokenize(text));
}

/** The names of a formula's responses: a column's own name, or an expression as written without spaces. */
export function responseNames(formula: string): string[] {
  return parseFormula(formula).responses.map((response) => response.name);
}
