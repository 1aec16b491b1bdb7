import type { Fit } from "../../fit/result.js";
import type { Warning } from "../../numeric/errors.js";
import { SAME_MAXIMUM } from "../../search/multistart.js";

export const UNCONVERGED_TEST: Warning = {
  code: "not-converged",
  message:
    "One of the two models did not converge, so do not trust the statistic. Fit again with a higher maxIterations.",
};

/** For a test that has fitted a fit's own model again, beside another. */
export function refitWarnings(fit: Fit, logLik: number, converged: boolean): Warning[] {
  const message = `The test found a higher maximum (${logLik.toFixed(3)}) than the fit has (${fit.logLik.toFixed(3)}), and used it. Fit again with more starts.`;
  return [
    ...(logLik > fit.logLik + SAME_MAXIMUM ? [{ code: "better-maximum", message }] : []),
    ...(converged ? [] : [UNCONVERGED_TEST]),
  ];
}
