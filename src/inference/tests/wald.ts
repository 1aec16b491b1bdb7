import { listLabels } from "../../data/table/labels.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { congruence, generalisedInverse, multiply } from "../../numeric/linear.js";
import { checkBaseFit } from "../../result/saved.js";
import type { BaseFit, ChiSquaredTest } from "../../result/types.js";
import { waldTest } from "../../result/wald.js";
import { parseHypothesis, type Restriction } from "./hypothesis.js";

/** The Wald test of one or more restrictions together. */
export interface WaldTest extends ChiSquaredTest {
  test: "wald";
  /** For each restriction, its left side less its right, with the delta-method error. */
  restrictions: { hypothesis: string; estimate: number; se: number }[];
  warnings: Warning[];
}

/** A restriction's value and gradient at the estimate, by central differences on the scale of each error. */
function linearise(
  { text, uses, at }: Restriction,
  { coefficients }: BaseFit,
): { value: number; gradient: Float64Array } {
  const steps = uses.map((j) => 1e-4 * coefficients[j].se!);
  const columns = uses.map((j, own) =>
    Float64Array.from({ length: 1 + 2 * uses.length }, (_, row) => {
      const sign = Number(row === 1 + 2 * own) - Number(row === 2 + 2 * own);
      return coefficients[j].estimate + sign * steps[own];
    }),
  );
  const values = at(columns);
  if (!values.every(Number.isFinite)) {
    throw new PanelmixError(
      "bad-hypothesis",
      `"${text}" is not a finite number at the estimate. Look for a division by 0, or the log of a negative number.`,
    );
  }
  const gradient = new Float64Array(coefficients.length);
  uses.forEach((j, own) => (gradient[j] = (values[1 + 2 * own] - values[2 + 2 * own]) / (2 * steps[own])));
  return { value: values[0], gradient };
}

function checkErrors({ uses }: Restriction, { coefficients }: BaseFit): void {
  const lacking = uses.filter((j) => coefficients[j].se === null).map((j) => coefficients[j].name);
  if (lacking.length === 0) return;
  throw new PanelmixError(
    "not-testable",
    `No standard error exists for ${listLabels(lacking)}, so no Wald test does. Compare two fits with test lr instead.`,
  );
}

/** Warns of a variance of 0, a correlation of 1 and states that merge, where the statistic is not χ². */
function boundaryWarnings({ text, uses, at }: Restriction, { coefficients }: BaseFit): Warning[] {
  const used = uses.map((j) => coefficients[j]);
  const [{ part, term }] = used;
  const holdsAt = (value: number): boolean => at(used.map(() => Float64Array.of(value)))[0] === 0;
  const isSpread = part === "scale" || (part === "loading" && term === "sd");
  const atBound = used.length === 1 && (isSpread ? holdsAt(0) : part === "transition" && term === "rho" && holdsAt(1));
  const arePoints =
    used.length === 2 &&
    coefficients.filter((each) => each.part === "support" && each.state === 1).length === 1 &&
    used.every((each) => each.part === "support");
  if (!atBound && !(arePoints && holdsAt(1) && holdsAt(2))) return [];
  const message = `"${text}" lies on the boundary, where the Wald test does not hold. Fit the smaller model, and use test ${atBound ? "lr" : "components"}.`;
  return [{ code: "boundary-hypothesis", message }];
}

/** Restrictions that repeat each other are let be, but those that contradict each other have no test. */
function checkConsistent(values: number[], covariance: Float64Array): void {
  const n = values.length;
  const implied = multiply(covariance, multiply(generalisedInverse(covariance, n).inverse, values));
  const clash = values.some(
    (value, i) =>
      !(covariance[i * n + i] > 0) || Math.abs(implied[i] - value) > 1e-3 * Math.sqrt(covariance[i * n + i]),
  );
  if (clash)
    throw new PanelmixError(
      "bad-hypothesis",
      "The restrictions contradict each other, restrict nothing, or are more than the errors can bear. Remove some.",
    );
}

/**
 * Tests linear or non-linear hypotheses together. They are written in the coefficients' names.
 *
 * @example
 * testWald(model, ["lag(union) = 1", "married / school = 2", "factor(year)"]);
 */
export function testWald(fit: BaseFit, hypotheses: string | string[]): WaldTest {
  const checked = checkBaseFit(fit);
  const texts = [hypotheses].flat();
  if (texts.length === 0 || texts.some((text) => typeof text !== "string" || text.length > 10_000)) {
    throw new PanelmixError("bad-hypothesis", 'Give one or more hypotheses as short texts, such as "x = 0".');
  }
  if (!checked.covariance)
    throw new PanelmixError("not-testable", "The fit has no standard errors. Fit it again without se none.");
  const restrictions = texts.flatMap((text) => parseHypothesis(text, checked.coefficients));
  for (const restriction of restrictions) checkErrors(restriction, checked);
  const linear = restrictions.map((restriction) => linearise(restriction, checked));
  const values = linear.map(({ value }) => value);
  const covariance = congruence(
    linear.map(({ gradient }) => gradient),
    Float64Array.from(checked.covariance.flat(), (value) => value ?? 0),
  );
  checkConsistent(values, covariance);
  return {
    test: "wald",
    ...waldTest(values, covariance),
    restrictions: restrictions.map(({ text }, i) => ({
      hypothesis: text,
      estimate: values[i],
      se: Math.sqrt(covariance[i * values.length + i]),
    })),
    warnings: [
      ...restrictions.flatMap((each) => boundaryWarnings(each, checked)),
      ...checked.warnings.filter(({ code }) => code === "not-converged"),
    ],
  };
}
