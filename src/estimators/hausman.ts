import { parseFormula } from "../data/formula/parse.js";
import { listLabels } from "../data/table/labels.js";
import type { Fit } from "../fit/result.js";
import { structureOf } from "../fit/structures.js";
import { hasConstantEffect } from "../model/structure.js";
import { sum } from "../numeric/arrays.js";
import { PanelmixError, type Warning } from "../numeric/errors.js";
import { cholesky, congruence, dot, eigen, plus, solveLower } from "../numeric/linear.js";
import { chiSquaredTail } from "../numeric/special.js";
import type { BaseFit, ChiSquaredTest, Coefficient } from "../result/types.js";
import type { FixedFit } from "./fixed/result.js";
import { type AnyFit, checkAnyFit } from "./saved.js";

/** Hausman's test that the unit effect is unrelated to the covariates. */
export interface HausmanTest extends ChiSquaredTest {
  test: "hausman";
  /** The slopes that both fits have. `se` is that of the difference, and null if its variance is not above 0. */
  slopes: { term: string; fixed: number; random: number; difference: number; se: number | null }[];
  warnings: Warning[];
}

/** A variance of the difference below this share of the fixed fit's is lost in the errors of the two covariances. */
const NEGLIGIBLE = 1e-4;

const INSTEAD = "Add mean(x) for each time-varying x to the random-effects fit, and test those terms with test wald.";

function incomparable(message: string): PanelmixError {
  return new PanelmixError("not-comparable", message);
}

function describeKind(fit: AnyFit): string {
  return fit.estimator === "fit" ? `fit with latent ${fit.latent.type}` : fit.estimator;
}

function sortOut(fits: AnyFit[]): [FixedFit, Fit] {
  const fixed = fits.find((fit) => fit.estimator === "fixed");
  const random = fits.find((fit) => fit.estimator === "fit");
  if (fixed && random && hasConstantEffect(structureOf(random.latent.type))) return [fixed, random];
  throw new PanelmixError(
    "wrong-estimator",
    `The Hausman test needs one fit made by fixed, and one by fit with latent normal or mixture. These were made by ${fits.map(describeKind).join(", and by ")}.`,
  );
}

function checkSameModel(fixed: FixedFit, random: Fit): void {
  for (const field of ["name", "family", "link", "logits", "levels"] as const) {
    const [one, other] = [fixed, random].map((fit) => fit.responses.map((response) => response[field]).join(" + "));
    if (one === other) continue;
    throw incomparable(
      `The fits differ in their ${field === "name" ? "response" : field}: ${one} with fixed effects, and ${other} with random ones. Fit both alike.`,
    );
  }
}

/** A fixed fit's digests are of its rows before uninformative units are dropped, so those of the same data agree. */
function checkSameData(fixed: FixedFit, random: Fit): void {
  if (fixed.fingerprint.rows !== random.fingerprint.rows) {
    throw new PanelmixError(
      "different-data",
      "The fits are not of the same rows, responses and weights. Fit both to the same data, with the same where and the same missing values.",
    );
  }
  // The digest of the covariates also covers the intercept and any further equations.
  const [one, other] = [fixed, random].map(({ design }) => JSON.stringify(design.main.columns));
  const sameColumns =
    one === other &&
    [fixed, random].every(({ options }) => parseFormula(options.formula).intercept) &&
    Object.values(random.design.sides).every(({ columns }) => columns.length === 0) &&
    random.options.initialConditions === undefined;
  if (sameColumns && fixed.fingerprint.design !== random.fingerprint.design) {
    throw new PanelmixError(
      "different-data",
      "The fits have the same terms, but their covariates or offsets differ. Fit both to the same data.",
    );
  }
}

function slopesOf({ coefficients }: BaseFit): Coefficient[] {
  return coefficients.filter(({ part, term, state }) => part === "response" && term !== "(Intercept)" && !state);
}

/** One fit's estimates of some slopes, and their covariance. */
function estimatesOf(fit: BaseFit, terms: string[]): { values: Float64Array; covariance: Float64Array } {
  const slopes = terms.map((term) => slopesOf(fit).find((slope) => slope.term === term)!);
  const lacking = slopes.filter(({ se }) => se === null).map(({ term }) => term);
  if (lacking.length > 0 || !fit.covariance) {
    const remedy = fit.se === "none" ? "Fit it again without se none." : "Drop the term from both fits.";
    const kind = fit.estimator === "fixed" ? "fixed" : "random";
    throw new PanelmixError(
      "not-testable",
      `The ${kind}-effects fit has no standard error for ${listLabels(lacking)}. ${remedy}`,
    );
  }
  const at = slopes.map((slope) => fit.coefficients.indexOf(slope));
  return {
    values: Float64Array.from(slopes, ({ estimate }) => estimate),
    covariance: Float64Array.from(at.flatMap((i) => at.map((j) => fit.covariance![i][j]!))),
  };
}

/**
 * d′D⁺d over the axes in which D = V_fixed − V_random is positive. The axes are those of L⁻¹DL⁻ᵀ, where LL′ = V_fixed,
 * so that neither they nor the rank depend on how the covariates are coded.
 */
function contrast(
  difference: Float64Array,
  variance: Float64Array,
  fixedVariance: Float64Array,
): { statistic: number; df: number; negative: number } {
  const n = difference.length;
  const lower = cholesky(fixedVariance, n);
  if (!lower)
    throw new PanelmixError("not-testable", "The fixed-effects fit's covariance is singular. Use fewer terms.");
  const identity = Array.from(difference, (_, j) => difference.map((_, i) => Number(i === j)));
  const columns = identity.map((axis) => solveLower(lower, axis));
  const inverse = columns.map((_, i) => columns.map((column) => column[i]));
  const axes = eigen(congruence(inverse, variance), n);
  const whitened = solveLower(lower, difference);
  const positive = axes.filter(({ value }) => value > NEGLIGIBLE);
  return {
    statistic: sum(positive.map(({ value, vector }) => dot(vector, whitened) ** 2 / value)),
    df: positive.length,
    negative: axes.filter(({ value }) => value < -NEGLIGIBLE).length,
  };
}

/** What keeps the statistic from being χ², or from testing what it seems to. */
function hausmanWarnings(fixed: FixedFit, random: Fit, terms: string[]): Warning[] {
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): number => warnings.push({ code, message });
  if (!fixed.converged || !random.converged)
    warn("not-converged", "A fit did not converge, so do not trust this test.");
  const kinds = new Set([fixed.se, random.se].filter((se) => se !== "model"));
  if (kinds.size > 0) {
    const cause = `The test needs model-based errors and an efficient random-effects fit, so it does not hold with ${[...kinds].join(" or ")} errors.`;
    warn("robust-errors", `${cause} ${INSTEAD}`);
  }
  if (fixed.method === "ml" && fixed.responses[0].family === "binomial") {
    const cause = "Method ml is biased in a short panel, which this test takes for a fault of the random effects.";
    warn("incidental-parameters", `${cause} Use method conditional or corrected.`);
  }
  const dropped = fixed.dropped.flatMap(({ what, names = [] }) => (what === "columns" ? names : []));
  const unshared = [...slopesOf(fixed), ...slopesOf(random)]
    .map(({ term }) => term)
    .filter((term) => !terms.includes(term) && !dropped.includes(term));
  if (unshared.length > 0) {
    const cause = `Only one fit has a common slope for ${listLabels(unshared)}. If such a term varies within units, the other slopes may differ for that reason alone.`;
    warn("different-terms", `${cause} Give both fits the same formula.`);
  }
  return warnings;
}

/**
 * Hausman's test of a fixed-effects fit against a random-effects one, in either order, on the slopes that both have.
 *
 * @example
 * const formula = "union ~ married + log_wage";
 * testHausman(await fitFixed(data, { formula }), await fit(data, { formula, latent: "normal" }));
 */
export function testHausman(fit: AnyFit, other: AnyFit): HausmanTest {
  const [fixed, random] = sortOut([fit, other].map(checkAnyFit));
  checkSameModel(fixed, random);
  checkSameData(fixed, random);
  const [own, others] = [fixed, random].map((each) => slopesOf(each).map(({ term }) => term));
  const terms = own.filter((term) => others.includes(term));
  if (terms.length === 0) throw incomparable("The fits have no slope in common. Give both the same formula.");
  const [consistent, efficient] = [fixed, random].map((each) => estimatesOf(each, terms));
  const difference = plus(consistent.values, efficient.values, -1);
  const variance = plus(consistent.covariance, efficient.covariance, -1);
  const { statistic, df, negative } = contrast(difference, variance, consistent.covariance);
  if (df === 0) {
    const cause =
      "The random-effects fit is in no direction more precise than the fixed-effects one, so no Hausman test exists.";
    throw new PanelmixError("not-testable", `${cause} ${INSTEAD}`);
  }
  const warnings = hausmanWarnings(fixed, random, terms);
  if (negative > 0) {
    const message =
      `The difference of the covariances is not positive definite: the random-effects fit is the less precise in ${negative} of ${terms.length} directions. ` +
      `The test leaves those out, so it may miss a difference, and its p-value is rough. ${INSTEAD}`;
    warnings.push({ code: "not-positive-definite", message });
  }
  const slopes = terms.map((term, j) => {
    const square = variance[j * (terms.length + 1)];
    const se = square > 0 ? Math.sqrt(square) : null;
    return { term, fixed: consistent.values[j], random: efficient.values[j], difference: difference[j], se };
  });
  return { test: "hausman", statistic, df, pValue: chiSquaredTail(statistic, df), slopes, warnings };
}
