import type { Frame } from "../../data/frame/types.js";
import { listLabels } from "../../data/table/labels.js";
import { sum } from "../../numeric/arrays.js";
import type { Warning } from "../../numeric/errors.js";
import { countDraws } from "../../result/sampling.js";
import type { ReducedForm } from "./moments.js";
import type { Body } from "./warnings.js";
import type { WeightNoise } from "./weight-noise.js";

/** With fewer effective units or clusters than this for each estimate of the reduced form, its covariance makes noisy weights. */
const DRAWS_PER_MOMENT = 10;
/** In simulations, beyond these a true model is rejected in over 8% of samples, or an interval covers in under 92%. */
const MOST_SHIFT = {
  full: { test: 0.25, correlation: 0.18, scale: Infinity },
  diagonal: { test: 0.2, correlation: 0.14, scale: 0.22 },
};
const MOST_LEVERAGE_SHIFT = 0.08;
const LEAST_DRAWS = 30;

/** A wave's sandwich is too small by about its parameters' share of its units. This is in proportion to the test's excess. */
function leverageShift({ moments, margins }: ReducedForm, df: number): number {
  const sizes = margins.map(() => 0);
  for (const { kind, margin } of moments) if (kind !== "correlation") sizes[margin]++;
  const leverages = moments.map(({ margin }) => sizes[margin] / margins[margin].nUnits);
  return (sum(leverages) / moments.length) * Math.sqrt(df / 2);
}

/** Warns where the sample is too small for the covariance of the reduced form, on which errors, weights and test rest. */
export function sampleSizeWarnings(frame: Frame, fit: Body, reduced: ReducedForm, noise: WeightNoise): Warning[] {
  const { df } = fit.test;
  const { rare } = reduced;
  if (fit.se === "none" && df === 0) return [];
  const { count, noun } = countDraws(frame, fit.nUnits);
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): number => warnings.push({ code, message });
  const isFull = fit.options.weightMatrix !== "diagonal" && df > 0;
  const most = MOST_SHIFT[isFull ? "full" : "diagonal"];
  const isShifted =
    noise.testShift > most.test ||
    noise.correlationShift > most.correlation ||
    noise.scaleShift > most.scale ||
    leverageShift(reduced, df) > MOST_LEVERAGE_SHIFT;
  const moments = fit.nParameters + df;
  const perMoment = Math.min(noise.drawsPerMoment, count / moments);
  const sample = `these ${count} ${noun}${fit.groups ? ` in ${fit.groups.length} groups` : ""}`;
  const pool = fit.options.dropouts === "grouped" ? "Set dropouts to pooled" : fit.groups ? "Merge small groups" : "";
  const instead = `${pool ? `${pool}, or use` : "Use"} fit, which needs no estimate for each wave.`;
  if (isFull && (isShifted || perMoment < DRAWS_PER_MOMENT)) {
    warn(
      "noisy-weights",
      `The full weights of ${moments} estimates need more than ${sample}: ` +
        "the estimates may be biased, the errors too small, and the test reject too often. Set weightMatrix to diagonal.",
    );
  } else if (isShifted) {
    warn(
      "noisy-weights",
      `Even diagonal weights need more than ${sample}: the errors' variances and correlations may be biased, and the test reject too often. ${instead}`,
    );
  }
  const thin = fit.coefficients.filter((_, j) => noise.draws[j] < LEAST_DRAWS).map(({ name }) => name);
  if (rare.length > 0) {
    warn(
      "rare-covariate",
      `Only a few ${noun} carry ${listLabels(rare, 3)}, so the errors and the test do not hold. Remove the term or merge its categories.`,
    );
  } else if (thin.length > 0 && warnings.length === 0) {
    warn(
      "thin-waves",
      `Wave by wave, the errors of ${listLabels(thin, 3)} rest on fewer than ${LEAST_DRAWS} effective ${noun}, as with a rare covariate or outcome, so they may be too small. ${instead}`,
    );
  }
  return warnings;
}
