import { PanelmixError } from "../numeric/errors.js";
import { binomialTrials } from "./families/binomial-trials.js";
import { binomial } from "./families/binomial.js";
import { negativeBinomial } from "./families/negative-binomial.js";
import { nominal } from "./families/nominal.js";
import { censored } from "./families/normal/censored.js";
import { gaussian } from "./families/normal/gaussian.js";
import { interval } from "./families/normal/interval.js";
import type { NormalUnits } from "./families/normal/scale.js";
import { ordinal } from "./families/ordinal/ordinal.js";
import { poisson } from "./families/poisson.js";
import type { Family, ResponseModel, Standardisation } from "./family.js";
import { levelsOf } from "./links/logits.js";

/** What a family's data must look like. */
export type ResponseKind = "binary" | "categorical" | "count" | "continuous" | "classes";

interface Entry {
  kind: ResponseKind;
  create(model: ResponseModel, units: NormalUnits): Family;
}

const families: Record<ResponseModel["family"], Entry> = {
  binomial: {
    kind: "binary",
    create: ({ trials, link = "logit" }) => (trials === undefined ? binomial(link) : binomialTrials(link)),
  },
  ordinal: { kind: "categorical", create: createOrdinal },
  nominal: { kind: "categorical", create: (model) => nominal(levelsOf(model).length) },
  poisson: { kind: "count", create: poisson },
  "negative-binomial": { kind: "count", create: negativeBinomial },
  gaussian: { kind: "continuous", create: (_model, units) => gaussian(units) },
  censored: { kind: "continuous", create: censored },
  interval: { kind: "classes", create: interval },
};

function createOrdinal(model: ResponseModel): Family {
  const { name, logits = "global", link = "logit" } = model;
  if (logits !== "local" || link === "logit") return ordinal(levelsOf(model), logits, link);
  throw new PanelmixError(
    "inapplicable-option",
    `The response "${name}" has local logits, which have no ${link} link. Remove link, or use global or continuation logits.`,
  );
}

/** The family of one response. Only the normal families use the standardisation. */
export function createFamily(
  model: ResponseModel,
  standardisation: Standardisation = { centre: 0, spread: 1 },
): Family {
  return families[model.family].create(model, { ...standardisation, minSd: model.minSd ?? 0 });
}

export function responseKind(family: ResponseModel["family"]): ResponseKind {
  return families[family].kind;
}
