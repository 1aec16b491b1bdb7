import { responseNames } from "../data/formula.js";
import type { Frame, ResponseRequest } from "../data/frame-types.js";
import { responseKind } from "../glm/families.js";
import type { ResponseModel } from "../glm/family.js";
import { PanelmixError } from "../numeric/errors.js";
import type { FitOptions } from "./options.js";

type FamilyName = ResponseModel["family"];

/** The options that are given per response, and the families that each applies to. */
const appliesTo = {
  link: ["binomial", "ordinal"],
  logits: ["ordinal"],
  levels: ["binomial", "ordinal", "nominal"],
} satisfies Partial<Record<keyof FitOptions, FamilyName[]>>;

type ResponseOption = keyof typeof appliesTo;
const listValued = new Set<string>(["levels"]);

/** One response's options, before the data are seen. */
export interface ResponseOptions extends Omit<ResponseModel, "family"> {
  /** Absent if the data must show the response to be binary. */
  family?: FamilyName;
}

/** An option's value for each response, and whether it was given as one value for all. */
function spread(
  options: FitOptions,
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

/** Deals the per-response options out. A shared value goes to the responses that it applies to. */
export function responseOptions(options: FitOptions): ResponseOptions[] {
  const names = responseNames(options.formula);
  const families = spread(options, "family", names.length).values as (FamilyName | undefined)[];
  const responses: ResponseOptions[] = names.map((name, i) => ({ name, family: families[i] }));
  for (const option of Object.keys(appliesTo) as ResponseOption[]) {
    const { values, shared } = spread(options, option, names.length);
    const takers: string[] = appliesTo[option];
    const takes = families.map((family) => takers.includes(family ?? "binomial"));
    values.forEach((value, i) => {
      if (value === undefined) return;
      if (takes[i])
        Object.assign(responses[i], { [option]: option === "levels" ? (value as unknown[]).map(String) : value });
      else if (!shared || !takes.includes(true)) {
        const message = `Option ${option} applies to the family ${takers.join(" or ")}, but ${names[i]} is ${families[i] ?? "binomial"}. Remove it, or change family.`;
        throw new PanelmixError("inapplicable-option", message);
      }
    });
  }
  return responses;
}

export function responseRequest({ family, levels }: ResponseOptions): ResponseRequest {
  return { kind: family ? responseKind(family) : "auto", levels };
}

/** The responses with their defaults, and the categories that the data showed. */
export function responseModels(responses: ResponseOptions[], frame: Frame): ResponseModel[] {
  return responses.map((response, i) => {
    const model: ResponseModel = { ...response, family: response.family ?? "binomial" };
    const { levels } = frame.responses[i];
    if ((appliesTo.link as string[]).includes(model.family)) model.link ??= "logit";
    if (model.family === "ordinal") model.logits ??= "global";
    if (levels) model.levels = levels;
    return model;
  });
}

export function chooseAssociation(options: FitOptions, responses: ResponseModel[]): "odds-ratio" | "independent" {
  const misfit = responses.find(({ levels, link }) => !levels || (link ?? "logit") !== "logit");
  if (options.association === "odds-ratio" && (misfit || responses.length < 2)) {
    const cause = misfit ? `${misfit.name} is not` : "there is only one";
    const message = `Association odds-ratio needs several categorical responses with logit links, and ${cause}. Use independent.`;
    throw new PanelmixError("inapplicable-option", message);
  }
  return options.association ?? (misfit || responses.length < 2 ? "independent" : "odds-ratio");
}
