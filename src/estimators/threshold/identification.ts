import { listLabels } from "../../data/table/labels.js";
import { PanelmixError } from "../../numeric/errors.js";
import { cholesky, eigen } from "../../numeric/linear.js";
import type { Local } from "./distance.js";
import type { ThresholdSettings } from "./options.js";
import type { Parameter, ThresholdLabel } from "./structure/parameters.js";

/** A matrix with a unit diagonal is singular if it has an eigenvalue below this. */
export const LEAST_EIGENVALUE = 1e-11;

function errorRemedy({ errors, factors }: ThresholdSettings): string {
  if (errors === "factor") {
    const simpler = factors > 1 ? "lower factors" : "set errors to exchangeable";
    return `${simpler}, as these factors need ${2 * factors + 1} correlated waves`;
  }
  if (errors === "exchangeable-ar1")
    return "set errors to exchangeable or ar1, as both together need 3 waves and a correlation that fades";
  return errors === "free" ? "set errors to exchangeable" : "add a wave, or set errors to free";
}

function remedy({ part, term }: ThresholdLabel, settings: ThresholdSettings): string {
  if (part === "structure")
    return "fix one of them in reducedForm, such as a binary or ordinal response's variance at 1";
  if (part === "errors" || part === "loading") return errorRemedy(settings);
  if (term === "ratio") return "set slopes to equal, which fixes every wave's scale";
  if (part === "habit" || (settings.habit && part === "scale"))
    return "remove habit, which needs 3 waves and a covariate that changes over time";
  if (part === "cutpoint" && settings.thresholds === "free") return "set thresholds to equal";
  return settings.slopes === "free" ? "set slopes to equal" : "remove a term";
}

/** Refuses a structure whose parameters can move together without changing the reduced form. */
export function checkIdentified(
  { curvature, columns }: Local,
  parameters: Parameter[],
  settings: ThresholdSettings,
): void {
  const n = parameters.length;
  if (cholesky(curvature, n, -LEAST_EIGENVALUE)) return;
  const flat = eigen(curvature, n).filter(({ value }, rank) => rank === 0 || value < LEAST_EIGENVALUE);
  const unidentified = parameters
    .filter((_, j) => flat.some(({ vector }) => Math.abs(vector[j]) > 1e-3))
    .map(({ label }) => label);
  // Slopes and intercepts follow an unidentified scale, and are the cause only when all else is identified.
  const causes = unidentified.filter(({ part }) => !["response", "firstWave", "cutpoint"].includes(part));
  const named = causes.length > 0 ? causes : unidentified;
  const remedies = new Set(named.map((label) => remedy(label, settings)));
  if (named.some(({ group }) => group !== undefined) && settings.separate.length > 0)
    remedies.add("list less in separate");
  const mayBeChance = n <= columns[0].length && settings.weightMatrix !== "diagonal";
  throw new PanelmixError(
    "not-identified",
    `The data do not determine ${listLabels(named.map(({ name }) => name))}. Add a restriction: ${[...remedies].join("; or ")}.` +
      (mayBeChance ? " If the structure is sound and the sample small, set weightMatrix to diagonal." : ""),
  );
}
