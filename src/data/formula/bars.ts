import { type TermList, toTermList } from "./terms.js";
import { depthChange, spell, splitAt, syntaxError, type Token } from "./tokens.js";

/** Normal effects as lme4 writes them: `(time | id)`, or `(time || id)` if they are uncorrelated. */
export interface Bar extends TermList {
  /** As written, without spaces. Its columns are the side of this name. */
  text: string;
  /** The name after the bar. */
  unit: string;
  correlated: boolean;
}

/** Whether a side holds the terms of a bar, and not those of an option. */
export function isBar(side: string): boolean {
  return side.startsWith("(");
}

/** The bar that some tokens in parentheses spell, if they have one. */
function toBar(tokens: Token[], formula: string): Bar | undefined {
  const inside = tokens.slice(1, -1);
  const operator = ["|", "||"].find((each) => splitAt(inside, each).length > 1);
  if (!operator) return undefined;
  const [left, right, ...rest] = splitAt(inside, operator);
  if (rest.length > 0 || left.length === 0 || right.length !== 1 || right[0].kind !== "name") {
    const mend =
      "Write its terms, one bar and the panel's id, as in (1 + time | id). Nested and crossed groups are not fitted.";
    throw syntaxError(formula, `${spell(tokens)} is no random effect. ${mend}`);
  }
  const list = toTermList(left, formula);
  if (list.offsets.length > 0) throw syntaxError(formula, "offset() cannot be a random effect.");
  if (!list.intercept && list.terms.length === 0) throw syntaxError(formula, `${spell(tokens)} has no effect in it.`);
  return { ...list, text: spell(tokens), unit: right[0].value, correlated: operator === "|" };
}

/** Takes the bars out of a formula's right side. Each must be a term of its own. */
export function takeBars(tokens: Token[], formula: string): { bars: Bar[]; rest: Token[] } {
  const bars: Bar[] = [];
  const rest: Token[] = [];
  for (let from = 0; from < tokens.length;) {
    let end = from + 1;
    for (let depth = depthChange(tokens[from]); depth > 0; end++) depth += depthChange(tokens[end]);
    const standsAlone =
      (from === 0 || tokens[from - 1].written === "+") && ["+", "-", undefined].includes(tokens[end]?.written);
    const bar = standsAlone && end > from + 1 ? toBar(tokens.slice(from, end), formula) : undefined;
    if (!bar) rest.push(...tokens.slice(from, end));
    else if (bars.push(bar) && from > 0) rest.pop();
    from = end;
  }
  if (bars.filter(({ intercept }) => intercept).length > 1)
    throw syntaxError(formula, "it has two random intercepts. Leave one out with 0, as in (1 | id) + (0 + time | id).");
  const isEmpty = rest.length === 0 && bars.length > 0;
  return { bars, rest: isEmpty ? [{ kind: "number", written: "1", value: "1" }] : rest };
}
