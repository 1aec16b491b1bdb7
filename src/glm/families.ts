import type { FamilyDefinition } from "./definition.js";
import { binomialFamily } from "./families/binomial.js";
import { negativeBinomialFamily } from "./families/negative-binomial.js";
import { nominalFamily } from "./families/nominal.js";
import { censoredFamily } from "./families/normal/censored.js";
import { gaussianFamily } from "./families/normal/gaussian.js";
import { intervalFamily } from "./families/normal/interval.js";
import { ordinalFamily } from "./families/ordinal/ordinal.js";
import { poissonFamily } from "./families/poisson.js";
import type { Family, ResponseForm, Standardisation } from "./family.js";

/** Every family, by the name that users give it. No other code compares these names. */
export const families = {
  binomial: binomialFamily,
  ordinal: ordinalFamily,
  nominal: nominalFamily,
  poisson: poissonFamily,
  "negative-binomial": negativeBinomialFamily,
  gaussian: gaussianFamily,
  censored: censoredFamily,
  interval: intervalFamily,
};

export type FamilyName = keyof typeof families;

/** The family of a response that has two values and no stated family. */
export const DEFAULT_FAMILY: FamilyName = "binomial";

/** One response, in the plain form that a saved fit holds. */
export interface ResponseModel extends ResponseForm {
  family: FamilyName;
}

/** The names of the families, or of those that have some property. */
export function familyNames(has: (definition: FamilyDefinition) => unknown = () => true): FamilyName[] {
  return (Object.keys(families) as FamilyName[]).filter((name) => has(families[name]));
}

export function familyOf({ family }: { family?: FamilyName }): FamilyDefinition {
  return families[family ?? DEFAULT_FAMILY];
}

export function createFamily(
  model: ResponseModel,
  standardisation: Standardisation = { centre: 0, spread: 1 },
): Family {
  return familyOf(model).create(model, standardisation);
}

/** Whether the response is a normal variable, observed in full or in part. */
export function isNormal(response: { family?: FamilyName }): boolean {
  return familyOf(response).options.includes("minSd");
}
