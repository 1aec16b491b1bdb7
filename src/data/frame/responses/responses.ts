import { PanelmixError } from "../../../numeric/errors.js";
import { evaluate, evaluateLabels, type Scope } from "../../formula/evaluate.js";
import type { Response } from "../../formula/parse.js";
import { type Categories, categorize, type Numbers, numbers, recode, toNumbers } from "../../formula/value.js";
import { listLabels } from "../../table/labels.js";
import { codesOfLevels } from "../../table/value-labels.js";
import { levelsAt, refuseManyLevels, refuseUnseen } from "../design/levels.js";
import type { ResponseRecipe } from "../recipe.js";
import type { Dropped, ResponseColumn, ResponseRequest } from "../types.js";
import { refuseNonFinite } from "../variables.js";
import { classLabels } from "./interval-classes.js";
import { checkTrials, proportionsVary, readTrials, whereTried } from "./trials.js";

/** A response at every panel row, as lags and other terms see it. */
export type ResponseValue = (Numbers & { trials?: Float64Array }) | Categories;

function readCategories({ name, expression, declaredFactor }: Response, hasLevels: boolean, scope: Scope): Categories {
  const value = declaredFactor || hasLevels ? evaluateLabels(expression, scope) : evaluate(expression, scope);
  if (value.kind === "categories") return value;
  return categorize(toNumbers(value, name), value.kind === "numbers" ? value.labels : undefined);
}

/** Names labelled categories by their codes where `wanted` lists them so, or everywhere if it is empty. */
function respell(wanted: string[], value: Categories): Categories {
  if (!value.labels) return value;
  const codes = codesOfLevels(value.levels, value.labels).map(String);
  const keeps = (level: string, code: string): boolean =>
    wanted.length > 0 && (wanted.includes(level) || !wanted.includes(code));
  return { ...value, levels: value.levels.map((level, j) => (keeps(level, codes[j]) ? level : codes[j])) };
}

/** Puts categories on the given levels, which must include all of theirs. */
function relevel(value: Categories, levels: string[]): Categories {
  const positions = value.levels.map((level) => levels.indexOf(level));
  return { kind: "categories", values: recode(value.values, positions), levels, binary: levels.length === 2 };
}

/** The response on a fit's levels. */
export function readFittedResponse(response: Response, recipe: ResponseRecipe, scope: Scope): ResponseValue {
  const levels = recipe.allLevels ?? recipe.levels;
  if (!levels) return numbers(toNumbers(evaluate(response.expression, scope), `The response ${response.name}`));
  let value = respell(levels, readCategories(response, true, scope));
  // Text such as 01 was fitted as the number that it spells, unless the fit kept that very label.
  const label = (level: string): string =>
    levels.includes(level) || !levels.includes(String(Number(level))) ? level : String(Number(level));
  value = { ...value, levels: value.levels.map(label) };
  const unseen = value.levels.findIndex((level) => !levels.includes(level));
  if (unseen >= 0)
    refuseUnseen(response.name, new Map([[value.levels[unseen], value.values.indexOf(unseen)]]), levels, scope.place);
  return relevel(value, levels);
}

function checkLevels(name: string, value: Categories, wanted: string[], scope: Scope): void {
  if (new Set(wanted).size < wanted.length)
    throw new PanelmixError("bad-option", `The levels of ${name} name a category twice: ${listLabels(wanted)}.`);
  const unlisted = value.levels.findIndex((level) => !wanted.includes(level));
  if (unlisted < 0) return;
  throw new PanelmixError(
    "response-range",
    `${name} is "${value.levels[unlisted]}" at ${scope.place(value.values.indexOf(unlisted))}, which is not among ` +
      `its levels (${listLabels(wanted)}). Add it to levels, or correct the value.`,
  );
}

function notTwoValued(name: string, levels: string[], kind: "auto" | "binary"): PanelmixError {
  const found = `The response ${name} has ${levels.length} values (${listLabels(levels, 5)})`;
  if (kind === "auto")
    return new PanelmixError(
      "family-needed",
      `${found}, so state its family: ordinal, nominal, poisson or gaussian, for example.`,
    );
  return new PanelmixError(
    "response-range",
    `${found}, but a binary response has two. Recode it, or choose another family.`,
  );
}

/** The response as the request asks for it. */
function readNewResponse(response: Response, request: ResponseRequest, scope: Scope): ResponseValue {
  const { name } = response;
  const { kind, levels } = request;
  if (kind === "count" || kind === "continuous") return readFittedResponse(response, { name, levels: null }, scope);
  let value = readCategories(response, levels !== undefined, scope);
  // When a class is empty, only the codes can say which.
  if (levels || (kind === "classes" && value.levels.length !== request.classes)) value = respell(levels ?? [], value);
  if (kind === "classes") {
    const labels = classLabels(name, value.levels, request);
    checkLevels(name, value, labels, scope);
    return relevel(value, labels);
  }
  if (kind !== "categorical" && value.levels.length > 2) throw notTwoValued(name, value.levels, kind);
  refuseManyLevels(`The response ${name}`, value.levels.length);
  if (levels) checkLevels(name, value, levels, scope);
  return relevel(value, levels?.filter((level) => value.levels.includes(level)) ?? value.levels);
}

/** The response with its trials, for a new fit or on an earlier one's levels. */
export function readResponse(
  response: Response,
  request: ResponseRequest,
  scope: Scope,
  recipe?: ResponseRecipe,
): ResponseValue {
  const trials = readTrials(response.name, request, scope);
  const value = recipe ? readFittedResponse(response, recipe, scope) : readNewResponse(response, request, scope);
  return trials ? { ...numbers(whereTried(value.values, trials)), trials } : value;
}

function trialsOf(value: ResponseValue): Float64Array | null {
  return value.kind === "numbers" ? (value.trials ?? null) : null;
}

/** Refuses values at the modelled rows that the response's family cannot take. */
export function checkRange(
  name: string,
  value: ResponseValue,
  kind: ResponseRequest["kind"],
  rows: Int32Array,
  scope: Scope,
): void {
  const { values } = value;
  refuseNonFinite(name, values, rows, scope);
  if (kind !== "count") return;
  const trials = trialsOf(value);
  if (trials) checkTrials(name, values, trials, rows, scope);
  const row = rows.find((each) => values[each] < 0 || values[each] % 1 > 0);
  if (row === undefined) return;
  throw new PanelmixError(
    "response-range",
    `${name} is ${values[row]} at ${scope.place(row)}, but a count is a whole number from 0 up. ` +
      "Correct it, or choose another family.",
  );
}

function refuseConstant(name: string, value: ResponseValue, rows: Int32Array): void {
  const { values } = value;
  const trials = trialsOf(value);
  if (trials && proportionsVary(values, trials, rows)) return;
  const observed = rows.find((row) => !Number.isNaN(values[row]));
  let problem = "is missing";
  if (observed !== undefined) {
    const only = values[observed];
    if (rows.some((row) => values[row] < only || values[row] > only)) return;
    problem = `is ${value.kind === "categories" ? value.levels[only] : only}`;
  }
  throw new PanelmixError(
    "no-variation",
    `The response ${name} ${problem} at every modelled row, so there is nothing to explain. Check the column and where.`,
  );
}

/** Settles which categories are modelled, adding the others to `dropped`. */
export function planResponse(
  name: string,
  value: ResponseValue,
  request: ResponseRequest,
  rows: Int32Array,
  dropped: Dropped[],
): ResponseRecipe {
  refuseConstant(name, value, rows);
  if (value.kind === "numbers") return { name, levels: null };
  if (request.kind === "classes") return { name, levels: value.levels };
  const found = levelsAt(name, value, rows);
  const unused = (request.levels ?? value.levels).filter((level) => !found.has(level));
  if (unused.length > 0) {
    const names = unused.map((level) => `${name}[${level}]`);
    dropped.push({ what: "levels", count: names.length, reason: "no modelled row has this response", names });
  }
  return { name, levels: [...found.keys()], ...(found.size < value.levels.length ? { allLevels: value.levels } : {}) };
}

/** The response as the likelihood sees it. */
export function responseColumn(
  value: ResponseValue,
  recipe: ResponseRecipe,
  rows: Int32Array,
  scope: Scope,
): ResponseColumn {
  const { name, levels, allLevels } = recipe;
  if (value.kind === "numbers" || !levels || !allLevels)
    return { name, values: value.values, levels, trials: trialsOf(value) };
  refuseUnseen(name, levelsAt(name, value, rows), levels, scope.place);
  const positions = allLevels.map((level) => (levels.includes(level) ? levels.indexOf(level) : NaN));
  return { name, values: recode(value.values, positions), levels, trials: null };
}
