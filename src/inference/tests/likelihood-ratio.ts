import { listLabels } from "../../data/table/labels.js";
import type { Fit } from "../../fit/result.js";
import { checkFit } from "../../fit/saved.js";
import { allows } from "../../hmm/pattern.js";
import { range } from "../../numeric/arrays.js";
import { chiBarTail } from "../../numeric/chi-bar.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { chiSquaredTail } from "../../numeric/special.js";
import { likelihoodRatio, refuseSamplingDesign } from "../../result/bootstrap-test.js";
import type { Coefficient } from "../../result/types.js";
import { SAME_MAXIMUM } from "../../search/by-size.js";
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

function refuse(code: string, message: string): never {
  throw new PanelmixError(code, message);
}

/** One state is no latent effect, and a chain that cannot move is a mixture. */
function structureOf({ latent, options }: Fit): Fit["latent"]["type"] {
  if (latent.support && latent.k === 1) return "none";
  return latent.type === "markov" && options.pattern === "diagonal" ? "mixture" : latent.type;
}

/** How many of the larger model's parameters are at a bound under the null. Refuses what has a test of its own. */
function latentBounds(smaller: Fit, larger: Fit): number {
  const [from, to] = [smaller, larger].map(structureOf);
  const free = (type: string): boolean => type === "mixture" || type === "markov";
  if (free(to) && (from === "none" || (free(from) && smaller.latent.k !== larger.latent.k))) {
    refuse(
      "boundary-hypothesis",
      "The fits differ in their number of states, so the ratio is not chi-squared. Use test components (testComponents) on the smaller fit.",
    );
  }
  if (from === "mixture" && to === "markov") {
    refuse(
      "boundary-hypothesis",
      "A mixture is a chain at the boundary, so the ratio is not chi-squared. Use test diagonal (testDiagonal) on the chain.",
    );
  }
  if (from === to) return 0;
  if (from === "none" && (to === "ar1" || larger.latent.loadings)) {
    refuse(
      "boundary-hypothesis",
      "Some parameters of the effect vanish under the null. Fit the larger model with replicates, for its bootstrap test of no heterogeneity.",
    );
  }
  if ((from === "none" && to === "normal") || (from === "normal" && to === "ar1")) return 1;
  return refuse(
    "not-nested",
    `A model with latent ${from} is not a special case of one with latent ${to}. Compare their AIC or BIC.`,
  );
}

function familyBounds(smaller: Fit, larger: Fit): number {
  const bounds = smaller.responses.map((small, j) => {
    const large = larger.responses[j];
    if (small.family === "poisson" && large.family === "negative-binomial") return 1;
    if (small.logits === "local" && large.family === "nominal") return 0;
    const form = ({ family, link, logits, lower, upper, limits }: typeof small): string =>
      JSON.stringify([family, link, logits, lower, upper, limits]);
    if (form(small) === form(large)) return 0;
    return refuse(
      "not-nested",
      `The fits have different families, links or limits for ${small.name}, so neither contains the other. Compare their AIC or BIC.`,
    );
  });
  return bounds.filter(Boolean).length;
}

/** The moves that the smaller chain forbids and the larger allows. */
function forbiddenMoves(smaller: Fit, larger: Fit): number {
  const count = ({ latent }: Fit): number =>
    latent.transition?.flat().filter((probability) => probability === 0).length ?? 0;
  if (structureOf(smaller) !== "markov") return 0;
  const [narrow, wide] = [smaller, larger].map(({ options }) => options.pattern ?? "free");
  const states = range(smaller.latent.k);
  if (states.some((from) => states.some((to) => from !== to && allows(narrow, from, to) && !allows(wide, from, to))))
    refuse("not-nested", "The smaller chain allows a move that the larger forbids. Compare their AIC or BIC.");
  if (wide === "equal" && narrow !== "equal")
    refuse(
      "not-nested",
      "The larger chain's moves are all equal, and the smaller's are not. Compare their AIC or BIC.",
    );
  return count(smaller) - count(larger);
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
  const bounds = latentBounds(smaller, larger) + familyBounds(smaller, larger) + forbiddenMoves(smaller, larger);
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
