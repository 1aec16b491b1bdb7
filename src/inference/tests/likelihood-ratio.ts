import type { Fit } from "../../fit/result.js";
import { checkFit } from "../../fit/saved.js";
import { range } from "../../numeric/arrays.js";
import { chiBarTail } from "../../numeric/chi-bar.js";
import { refuse, type Warning } from "../../numeric/errors.js";
import { chiSquaredTail } from "../../numeric/special.js";
import { likelihoodRatio, refuseSamplingDesign } from "../../result/bootstrap-test.js";
import type { Weighting } from "../../result/types.js";
import { derivedFrom } from "../../result/weighting.js";
import { SAME_MAXIMUM } from "../../search/multistart.js";
import { checkNesting } from "./nesting.js";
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
  weights?: Weighting;
  warnings: Warning[];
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
  const { bounds, warnings: unverified } = checkNesting(smaller, larger);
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
    ...unverified,
    ...[smaller, larger].flatMap((each) => each.warnings.filter(({ code }) => code === "too-few-nodes")).slice(0, 1),
    ...(smaller.converged && larger.converged ? [] : [UNCONVERGED_TEST]),
  ];
  if (bounds > 1) {
    warnings.push({
      code: "conservative-test",
      message: `Under the null, ${bounds} parameters are at a bound, so the p-value is an upper limit.`,
    });
  }
  const weights = bounds === 1 ? range(df + 1).map((degrees) => (degrees >= df - 1 ? 0.5 : 0)) : undefined;
  return derivedFrom<LikelihoodRatioTest>(larger, {
    test: "lr",
    statistic,
    pValue: weights ? chiBarTail(statistic, weights) : chiSquaredTail(statistic, df),
    df,
    ...(weights && { chiBarWeights: weights }),
    logLik: { null: smaller.logLik, alternative: larger.logLik },
    warnings,
  });
}
