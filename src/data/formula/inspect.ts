import { type Call, callsAny, contains, type Expression } from "./expression.js";
import { toVariable, type Variable } from "./terms.js";
import { depthChange, splitAt, tokenize } from "./tokens.js";

export const LAGS = ["lag", "duration"];
const UNIT_SUMMARIES = ["mean", "meanAll", "at"];

/** Whether any part of the expression has one of these keys. */
export function mentions(expression: Expression, keys: ReadonlySet<string>): boolean {
  return contains(expression, (part) => keys.has(part.key));
}

/** The names of the columns that the expression reads. */
export function columnsOf(expression: Expression): string[] {
  if (expression.kind === "call") return expression.args.flatMap(columnsOf);
  return expression.kind === "symbol" ? [expression.name] : [];
}

/** Every call of the named functions in the expression. */
export function callsOf(expression: Expression, names: readonly string[]): Call[] {
  if (expression.kind !== "call") return [];
  const inner = expression.args.flatMap((arg) => callsOf(arg, names));
  return names.includes(expression.name) ? [expression, ...inner] : inner;
}

/** Whether one of the named functions is applied to something that mentions one of the keys. */
export function appliesTo(expression: Expression, names: readonly string[], keys: ReadonlySet<string>): boolean {
  return callsOf(expression, names).some((call) => mentions(call, keys));
}

/** Whether it reads the data through `mean()`, `meanAll()` and `at()` alone. */
export function isUnitSummary(expression: Expression): boolean {
  if (expression.kind !== "call") return false;
  if (UNIT_SUMMARIES.includes(expression.name)) return true;
  const reading = expression.args.filter((arg) => contains(arg, (part) => part.kind === "symbol"));
  return reading.length > 0 && reading.every(isUnitSummary);
}

/** How many steps before a row its value is read from. With `keys`, only the lags of those expressions count. */
export function reach(expression: Expression, keys?: ReadonlySet<string>): number {
  if (expression.kind !== "call" || (keys && !mentions(expression, keys))) return 0;
  const { name, args } = expression;
  if (name === "first" || UNIT_SUMMARIES.includes(name)) return 0;
  const inner = Math.max(0, ...args.map((arg) => reach(arg, keys)));
  if (!LAGS.includes(name)) return inner;
  return inner + (args[1]?.kind === "number" ? args[1].value : 1);
}

/** What a variable lags, as it was written: `log(y+1)` for `I(lag(log(y+1))^2)`. Of nested lags, the innermost. */
export function laggedParts({ name }: Variable): Variable[] {
  const tokens = tokenize(name);
  return tokens.flatMap((token, position) => {
    if (token.kind !== "name" || !LAGS.includes(token.value) || tokens[position + 1]?.written !== "(") return [];
    let end = position + 2;
    for (let depth = 1; depth > 0; end++) depth += depthChange(tokens[end]);
    const part = toVariable(splitAt(tokens.slice(position + 2, end - 1), ",")[0]);
    return callsAny(part.expression, LAGS) ? [] : [part];
  });
}
