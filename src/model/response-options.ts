import { responseNames } from "../data/formula/parse.js";
import type { Frame, ResponseRequest } from "../data/frame/types.js";
import { responseKind } from "../glm/families.js";
import type { ResponseModel } from "../glm/family.js";
import { PanelmixError } from "../numeric/errors.js";
import type { FitOptions } from "./options.js";

type FamilyName = ResponseModel["family"];

/** The options that are given per response, and the families that each applies to. */
const appliesTo = {
  link: ["binomial", "ordinal"],
  logits: ["ordinal"],
  trials: ["binomial"],
  levels: ["binomial", "ordinal", "nominal", "interval"],
  lower: ["censored"],
  upper: ["censored"],
  limits: ["interval"],
  absorbing: ["binomial", "ordinal", "nominal", "interval"],
  minSd: ["gaussian", "censored", "interval"],
} satisfies Partial<Record<keyof FitOptions, FamilyName[]>>;

type ResponseOption = keyof typeof appliesTo;
export type ResponseChoices = Pick<FitOptions, "formula" | "family" | ResponseOption>;

const listValued = new Set<string>(["levels", "limits"]);

/** One response's options, before the data are seen. */
export interface ResponseOptions extends Omit<ResponseModel, "family"> {
  /** Absent if the data must show the response to be binary. */
  family?: FamilyName;
}

/** An option's value for each response, and whether it was given as one value for all. */
function spread(
  options: ResponseChoices,
  name: ResponseOption | "family",
  count: number,
): { values: unknown[]; shared: boolean } {
  const given = options[name];
  const isList =
    Array.isArray(given) && (!listValued.has(name) || given.some((item) => item === null || Array.isArray(item)));
  const list: unknown[] = isList ? given : [given];
  if (list.length !== 1 && list.length !== count) {
    const responses = count === 1 ? "1 response" : `${count} responses`;
    throw new PanelmixError(
      "bad-option",
      `Option ${name} has ${list.length} values for ${responses}. Give one value, or one per response.`,
    );
  }
  return {
    values: Array.from({ length: count }, (_, i) => list[i % list.length] ?? undefined),
    shared: list.length === 1,
  };
}

/** Categories are compared as text, however they were given. */
function normalise(option: ResponseOption, value: unknown): unknown {
  if (option === "levels") return (value as unknown[]).map(String);
  return option === "absorbing" ? String(value) : value;
}

/** Deals the per-response options out. A shared value goes to the responses that it applies to. */
export function responseOptions(options: ResponseChoices): ResponseOptions[] {
  const names = responseNames(options.formula);
  const families = spread(options, "family", names.length).values as (FamilyName | undefined)[];
  const responses: ResponseOptions[] = names.map((name, i) => ({ name, family: families[i] }));
  for (const option of Object.keys(appliesTo) as ResponseOption[]) {
    const { values, shared } = spread(options, option, names.length);
    const takers: string[] = appliesTo[option];
    const takes = families.map((family) => takers.includes(family ?? "binomial"));
    values.forEach((value, i) => {
      if (value === undefined) return;
      if (takes[i]) Object.assign(responses[i], { [option]: normalise(option, value) });
      else if (!shared || !takes.includes(true)) {
        const message = `Option ${option} applies to the family ${takers.join(" or ")}, but ${names[i]} is ${families[i] ?? "binomial"}. Remove it, or change family.`;
        throw new PanelmixError("inapplicable-option", message);
      }
    });
  }
  responses.forEach(checkResponse);
  return responses;
}

function checkResponse({ name, family, lower, upper, limits, trials, levels, absorbing }: ResponseOptions): void {
  const refuse = (message: string): never => {
    throw new PanelmixError("bad-option", message);
  };
  if (family === "censored" && lower === undefined && upper === undefined)
    refuse(`${name} is censored, so it needs a limit. Give lower, upper or both.`);
  if (lower !== undefined && upper !== undefined && lower >= upper)
    refuse(`Option lower (${lower}) must be below upper (${upper}).`);
  if (family === "interval" && !limits)
    refuse(`${name} is an interval response, so it needs its class limits. Give limits.`);
  if (limits?.some((limit, at) => at > 0 && limit <= limits[at - 1]))
    refuse(`Option limits must rise, but is ${limits.join(", ")}.`);
  if (trials && (levels || absorbing))
    refuse(`${name} counts successes in trials, so it has no categories. Remove levels and absorbing.`);
}

export function responseRequest({ family, levels, trials, absorbing, limits }: ResponseOptions): ResponseRequest {
  const kind = trials ? "count" : family ? responseKind(family) : "auto";
  return { kind, levels, trials, absorbing, classes: limits && limits.length + 1 };
}

/** The responses with their defaults, and the categories that the data showed. */
export function responseModels(options: ResponseChoices, frame: Frame): ResponseModel[] {
  return responseOptions(options).map((response, i) => {
    const model: ResponseModel = { ...response, family: response.family ?? "binomial" };
    const { levels, values } = frame.responses[i];
    if ((appliesTo.link as string[]).includes(model.family)) model.link ??= "logit";
    if (model.family === "ordinal") model.logits ??= "global";
    if (levels) model.levels = levels;
    if (model.family === "censored") model.censored = countCensored(model, values, frame);
    return model;
  });
}

function countCensored(
  { name, lower, upper }: ResponseModel,
  values: Float64Array,
  frame: Frame,
): ResponseModel["censored"] {
  const { start, rows, weights, request } = frame;
  const counts = { lower: 0, upper: 0, observed: 0 };
  for (let unit = 0; unit < frame.units.length; unit++) {
    const weight = weights && request.weightType !== "sampling" ? weights[unit] : 1;
    for (let at = start[unit]; at < start[unit + 1]; at++) {
      const value = values[rows[at]];
      if (value <= (lower ?? -Infinity)) counts.lower += weight;
      else if (value >= (upper ?? Infinity)) counts.upper += weight;
      else if (!Number.isNaN(value)) counts.observed += weight;
    }
  }
  if (counts.observed === 0) {
    throw new PanelmixError(
      "no-variation",
      `Every value of ${name} is censored. Check lower and upper, or model it as a category.`,
    );
  }
  return { ...(lower !== undefined && { lower: counts.lower }), ...(upper !== undefined && { upper: counts.upper }) };
}

export function chooseAssociation(options: FitOptions, responses: ResponseModel[]): "odds-ratio" | "independent" {
  const misfit = responses.find(({ levels, link, limits }) => !levels || limits || (link ?? "logit") !== "logit");
  if (options.association === "odds-ratio" && (misfit || responses.length < 2)) {
    const cause = misfit ? `${misfit.name} is not` : "there is only one";
    const message = `Association odds-ratio needs several categorical responses with logit links, and ${cause}. Use independent.`;
    throw new PanelmixError("inapplicable-option", message);
  }
  return options.association ?? (misfit || responses.length < 2 ? "independent" : "odds-ratio");
}
