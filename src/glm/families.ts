import { binomial } from "./binomial.js";
import type { Family, ResponseModel, Standardisation } from "./family.js";
import { gaussian } from "./gaussian.js";
import { levelsOf } from "./logits.js";
import { nominal } from "./nominal.js";
import { ordinal } from "./ordinal.js";
import { poisson } from "./poisson.js";

/** What a family's data must look like. */
export type ResponseKind = "binary" | "categorical" | "count" | "continuous" | "classes";

interface Entry {
  kind: ResponseKind;
  create(model: ResponseModel, standardisation: Standardisation): Family;
}

const families: Record<ResponseModel["family"], Entry> = {
  binomial: { kind: "binary", create: () => binomial() },
  ordinal: { kind: "categorical", create: (model) => ordinal(levelsOf(model), model.logits ?? "global") },
  nominal: { kind: "categorical", create: (model) => nominal(levelsOf(model).length) },
  poisson: { kind: "count", create: () => poisson() },
  gaussian: { kind: "continuous", create: (_model, standardisation) => gaussian(standardisation) },
  "negative-binomial": { kind: "count", create: unavailable },
  censored: { kind: "continuous", create: unavailable },
  interval: { kind: "classes", create: unavailable },
};

function unavailable(model: ResponseModel): never {
  throw new Error(`The ${model.family} family is not available yet.`);
}

/** The family of one response. Only a continuous one uses the standardisation. */
export function createFamily(
  model: ResponseModel,
  standardisation: Standardisation = { centre: 0, spread: 1 },
): Family {
  return families[model.family].create(model, standardisation);
}

export function responseKind(family: ResponseModel["family"]): ResponseKind {
  return families[family].kind;
}
