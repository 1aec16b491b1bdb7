import { listLabels } from "../../../data/table/labels.js";
import { refuse } from "../../../numeric/errors.js";
import type { ThresholdSample, WaveEquation } from "../equations.js";
import type { ImpliedForm, ThresholdEquation, ThresholdStructure } from "../options.js";
import type { Structure } from "./parameters.js";

function refuseForm(fault: string): never {
  refuse("bad-structure", `At its starting values, the structure's reducedForm ${fault}.`);
}

function isNumbers(value: unknown, length: number): boolean {
  return Array.isArray(value) && value.length === length && value.every(Number.isFinite);
}

function checkEquation(form: ImpliedForm, { name, model }: WaveEquation, i: number, covariates: string[]): void {
  const slopes: unknown = form.slopes[i];
  if (typeof slopes !== "object" || slopes === null) refuseForm(`must give an object of slopes for ${name}`);
  for (const [covariate, slope] of Object.entries(slopes)) {
    if (!covariates.includes(covariate))
      refuseForm(
        `gives ${name} a slope on ${covariate}, but its covariates are ${listLabels(covariates) || "none"}. Use those names, or set covariates to all`,
      );
    if (!Number.isFinite(slope))
      refuseForm(`gives ${name} a slope of ${slope} on ${covariate}. Check the names in start`);
  }
  const row = form.covariance[i];
  if (!(row[i] > 0)) refuseForm(`gives ${name} a variance of ${row[i]}. Start where it is positive`);
  const isMirrored = (value: number, j: number): boolean =>
    Math.abs(value - form.covariance[j][i]) <= 1e-8 * (row[i] + Math.abs(value));
  if (!row.every(isMirrored)) refuseForm(`gives a covariance that is not symmetric in the row of ${name}`);
  if (form.thresholds && model.family === "ordinal" && !isNumbers(form.thresholds[i], model.levels!.length - 1))
    refuseForm(`must give ${model.levels!.length - 1} thresholds for ${name}`);
}

function checkForm(form: ImpliedForm | undefined, equations: WaveEquation[], described: ThresholdEquation[]): void {
  const n = equations.length;
  if (!Array.isArray(form?.slopes) || form.slopes.length !== n)
    refuseForm(`must return slopes, a list with an object for each of the ${n} equations`);
  const { covariance, intercepts } = form;
  if (!Array.isArray(covariance) || covariance.length !== n || !covariance.every((row) => isNumbers(row, n)))
    refuseForm(`must return covariance, ${n} rows of ${n} finite numbers`);
  if (intercepts !== undefined && !isNumbers(intercepts, n)) refuseForm(`must return ${n} finite intercepts, or none`);
  equations.forEach((equation, i) => checkEquation(form, equation, i, described[i].covariates));
}

/** The user's intercepts are at the covariates' zeros, and the first stage's at their means. */
function atMeans(form: ImpliedForm, equations: WaveEquation[]): ImpliedForm {
  const intercepts = form.intercepts?.map((intercept, i) =>
    [...equations[i].covariates, ...equations[i].aliases].reduce(
      (sum, { name, origin }) => sum + (Object.hasOwn(form.slopes[i], name) ? form.slopes[i][name] * origin : 0),
      intercept,
    ),
  );
  return { ...form, intercepts };
}

/** The user's own function, checked once at its start. */
export function customStructure(sample: ThresholdSample, { start, reducedForm }: ThresholdStructure): Structure {
  const names = Object.keys(start);
  const groups = sample.groups.map(({ name, equations }) => {
    const described = equations.map(({ model, wave, covariates, aliases }) => ({
      response: model.name,
      wave,
      covariates: [...covariates, ...aliases].map((covariate) => covariate.name),
    }));
    checkForm(reducedForm({ ...start }, described, name), equations, described);
    const form = (theta: Float64Array): ImpliedForm =>
      atMeans(reducedForm(Object.fromEntries(names.map((each, j) => [each, theta[j]])), described, name), equations);
    return { form };
  });
  const parameters = names.map((name) => ({
    label: { name, part: "structure", term: name },
    start: start[name],
    unit: Math.abs(start[name]) || 1,
  }));
  return { parameters, groups };
}
