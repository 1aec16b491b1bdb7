import { PanelmixError, type Warning } from "../../../numeric/errors.js";
import type { Expression } from "../../formula/expression.js";
import { columnsOf, LAGS } from "../../formula/inspect.js";
import { listLabels } from "../../table/labels.js";
import { type Specification, specify, variablesIn } from "../parsed-request.js";
import type { Frame } from "../types.js";

/**
 * The terms that lag a column from which a response is computed, but not the response as it is written, such as
 * `log(lag(wage))` beside `log(wage)`. They depend on earlier responses, yet cannot be recomputed from them.
 */
export function untrackedLags({ responses, responseKeys, main, sides }: Specification): string[] {
  const sources = new Set(responses.flatMap(({ expression }) => columnsOf(expression)));
  // Of a ratio such as y / n, either column may be exogenous.
  const single = responses.filter(({ expression }) => new Set(columnsOf(expression)).size === 1);
  const certain = new Set(single.flatMap(({ expression }) => columnsOf(expression)));
  const strays = (expression: Expression, lagged: boolean): string[] => {
    if (responseKeys.has(expression.key)) return [];
    if (expression.kind === "call")
      return expression.args.flatMap((arg) => strays(arg, lagged || LAGS.includes(expression.name)));
    return lagged && expression.kind === "symbol" && sources.has(expression.name) ? [expression.name] : [];
  };
  const isUntracked = (read: string[]): boolean => read.some((name) => certain.has(name)) || new Set(read).size > 1;
  return [main, ...sides]
    .flatMap(variablesIn)
    .flatMap(({ name, expression }) => (isUntracked(strays(expression, false)) ? [name] : []));
}

function describe(names: string[], { responses }: Specification): string {
  return `${listLabels(names)} reads the past of a response without lagging it as written. Write a lag of the whole response, such as lag(${responses[0].name}).`;
}

export function untrackedLagWarnings(specification: Specification): Warning[] {
  const names = untrackedLags(specification);
  if (names.length === 0) return [];
  const message = `${describe(names, specification)} Until then effects and corrections take it as an ordinary covariate, and nothing can be simulated or forecast.`;
  return [{ code: "untracked-lag", message }];
}

/** For work that feeds responses forward. */
export function refuseUntrackedLags({ request }: Frame): void {
  const specification = specify(request);
  const names = untrackedLags(specification);
  if (names.length > 0)
    throw new PanelmixError(
      "untracked-lag",
      `Responses cannot be fed forward, since ${describe(names, specification)}`,
    );
}
