import { listLabels } from "../../data/table/labels.js";
import type { Fit } from "../../fit/result.js";
import { checkFit } from "../../fit/saved.js";
import { structureOf } from "../../fit/structures.js";
import { familyOf } from "../../glm/families.js";
import { range, sum } from "../../numeric/arrays.js";
import { chiBarTail } from "../../numeric/chi-bar.js";
import { refuse, type Warning } from "../../numeric/errors.js";
import { chiSquaredTail } from "../../numeric/special.js";
import { likelihoodRatio, refuseSamplingDesign } from "../../result/bootstrap-test.js";
import type { Coefficient } from "../../result/types.js";
import { SAME_MAXIMUM } from "../../search/multistart.js";
import { UNCONVERGED_TEST } from "./refit-warnings.js";

/** The likelihood-ratio test of a model against a larger one that contains it. */
export interface LikelihoodRatioTest {
  test: "lr";
  statistic: number;
  pValue: number;
  /** The number of further parameters. */
  df: number;
  /** Present if one of them is at its bound under the null: the weight of χ² with 0, 1, ... degrees of freedom. */
  chiBarWeights?: number[];
  logLik: { null: number; alternative: number };
  warnings: Warning[];
}

/** How many of the larger model's parameters are at a bound under the null. Refuses what has a test of its own. */
function latentBounds(smaller: Fit, larger: Fit): number {
  const [from, to] = [smaller, larger].map((fit) => structureOf(fit.latent.type).reducesTo?.(fit) ?? fit.latent.type);
  return (
    structureOf(to).nests[from]?.(smaller, larger) ??
    refuse(
      "not-nested",
      `A model with latent ${from} is not a special case of one with latent ${to}. Compare their AIC or BIC.`,
    )
  );
}

function familyBounds(smaller: Fit, larger: Fit): number {
  const bounds = smaller.responses.map((small, j) => {
    const large = larger.responses[j];
    const atBound = familyOf(large).nests?.[small.family]?.(small);
    if (atBound !== undefined) return atBound;
    const form = ({ family, link, logits, lower, upper, limits }: typeof small): string =>
      JSON.stringify([family, link, logits, lower, upper, limits]);
    if (form(small) === form(large)) return 0;
    return refuse(
      "not-nested",
      `The fits have different families, links or limits for ${small.name}, so neither contains the other. Compare their AIC or BIC.`,
    );
  });
  return sum(bounds);
}

/** Terms are compared by name, which cannot see that year lies within factor(year). */
function nestingWarnings(smaller: Fit, larger: Fit): Warning[] {
  const equation = ({ part }: Coefficient): string => ({ support: "response", initial: "prior" })[part] ?? part;
  const isKept = (own: Coefficient): boolean =>
    larger.coefficients.some(
      (other) => other.term === own.term && other.response === own.response && equation(other) === equation(own),
    );
  const isCovariate = ({ part, term }: Coefficient): boolean =>
    !["(Intercept)", "sd"].includes(term) && part !== "cutpoint";
  const lost = smaller.coefficients.filter((own) => isCovariate(own) && !isKept(own)).map(({ name }) => name);
  const digests = new Map(larger.fingerprint.columns);
  const changed = smaller.fingerprint.columns.filter(([name, digest]) => (digests.get(name) ?? digest) !== digest);
  if (changed.length > 0) {
    refuse(
      "different-data",
      `The fits have different values of ${listLabels(changed.map(([name]) => name))}. Fit both to the same data.`,
    );
  }
  if (lost.length === 0) return [];
  const message = `The larger fit lacks ${listLabels(lost)}. The test holds only if its own terms can express them; if not, compare AIC or BIC.`;
  return [{ code: "nesting-unverified", message }];
}

/** Tests the smaller of two nested fits against the larger. They may come in either order. */
export function testLr(first: Fit, second: Fit): LikelihoodRatioTest {
  const [smaller, larger] = [checkFit(first), checkFit(second)].sort((a, b) => a.nParameters - b.nParameters);
  if (smaller.fingerprint.rows !== larger.fingerprint.rows) {
    const sizes = `${smaller.nObservations} and ${larger.nObservations} observations`;
    refuse(
      "different-data",
      `The fits are on different rows, responses or weights (${sizes}), so their likelihoods do not compare. Fit both to the same rows; a lag or a missing covariate drops some.`,
    );
  }
  for (const each of [smaller, larger]) refuseSamplingDesign(each, "The likelihood-ratio test");
  const bounds = latentBounds(smaller, larger) + familyBounds(smaller, larger);
  const df = larger.nParameters - smaller.nParameters;
  if (df === 0)
    refuse(
      "not-nested",
      "The fits have the same number of parameters, so neither restricts the other. Compare their AIC or BIC.",
    );
  if (larger.logLik < smaller.logLik - SAME_MAXIMUM) {
    refuse(
      "not-nested",
      "The larger fit has the lower likelihood, so it is at a local maximum or does not contain the smaller. Fit it with more starts.",
    );
  }
  const statistic = likelihoodRatio(larger.logLik, smaller.logLik);
  const warnings = [
    ...nestingWarnings(smaller, larger),
    ...(smaller.converged && larger.converged ? [] : [UNCONVERGED_TEST]),
  ];
  if (bounds > 1) {
    warnings.push({
      code: "conservative-test",
      message: `Under the null, ${bounds} parameters are at a bound, so the p-value is an upper limit.`,
    });
  }
  const weights = bounds === 1 ? range(df + 1).map((degrees) => (degrees >= df - 1 ? 0.5 : 0)) : undefined;
  return {
    test: "lr",
    statistic,
    pValue: weights ? chiBarTail(statistic, weights) : chiSquaredTail(statistic, df),
    df,
    ...(weights && { chiBarWeights: weights }),
    logLik: { null: smaller.logLik, alternative: larger.logLik },
    warnings,
  };
}
