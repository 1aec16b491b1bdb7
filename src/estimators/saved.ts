import type { Fit } from "../fit/result.js";
import { checkFit } from "../fit/saved.js";
import { PanelmixError } from "../numeric/errors.js";
import { checkBaseFit } from "../result/saved.js";
import { checkFixedFit, type FixedFit } from "./fixed/result.js";
import { checkGeeFit, type GeeFit } from "./gee/result.js";
import { checkSelectionFit, type SelectionFit } from "./selection/result.js";
import { checkThresholdFit, type ThresholdFit } from "./threshold/result.js";

/** The result of any estimator. Its `estimator` says which. */
export type AnyFit = Fit | FixedFit | GeeFit | SelectionFit | ThresholdFit;

const checks: Record<AnyFit["estimator"], (value: unknown) => AnyFit> = {
  fit: checkFit,
  fixed: checkFixedFit,
  gee: checkGeeFit,
  selection: checkSelectionFit,
  threshold: checkThresholdFit,
};

/** The same value, once it is known to be a fit that this release can read. */
export function checkAnyFit(value: unknown): AnyFit {
  const { estimator } = checkBaseFit(value);
  if (Object.hasOwn(checks, estimator)) return checks[estimator as AnyFit["estimator"]](value);
  throw new PanelmixError(
    "newer-fit",
    `The fit was made by ${estimator}, which this panelmix does not have. Update panelmix.`,
  );
}
