import type { Frame } from "../../data/frame/types.js";
import type { Panel } from "../../data/panel/panel.js";
import { listLabels } from "../../data/table/labels.js";
import { responseModels } from "../../model/response-options.js";
import type { Warning } from "../../numeric/errors.js";
import type { RunOptions } from "../../numeric/monitor.js";
import { Runner } from "../../numeric/runner.js";
import {
  type CoefficientFields,
  labelEstimates,
  termLabels,
  withoutErrors,
  withRoot,
} from "../../result/coefficients.js";
import { rootOfMatrix, transformRoot } from "../../result/covariance-root.js";
import { completeFit } from "../../result/envelope.js";
import { checkOptions } from "../../result/option-rules.js";
import { defaultErrors, sampleSizes } from "../../result/sampling.js";
import { withSandwich } from "../../result/sandwich.js";
import { samplingWarnings } from "../../result/warnings.js";
import { variesBetween } from "./between.js";
import { estimateFixed, type FixedEstimate } from "./estimate.js";
import { fixedFrame } from "./frame.js";
import { incidentalWarnings } from "./incidental.js";
import { type FixedOptions, fixedRules } from "./options.js";
import type { FixedFit } from "./result.js";
import type { FixedSample } from "./sample.js";

/** Whether the objective adds up likelihoods that share responses, so that it is no likelihood itself. */
function isComposite({ responses }: Frame, { method }: FixedOptions): boolean {
  return method === "pairwise" || (responses[0].levels?.length ?? 0) > 2;
}

function reportSlopes(frame: Frame, found: FixedEstimate, se: NonNullable<FixedOptions["se"]>): CoefficientFields {
  const { sample, slopes, separated, gradients, modelCovariance } = found;
  const coefficients = labelEstimates(termLabels(frame.responses[0].name, sample.basis.names), slopes, separated);
  const determined = separated.map((infinite) => !infinite);
  if (se === "none") return withRoot(coefficients, null);
  if (se === "model")
    return withRoot(coefficients, transformRoot(gradients, rootOfMatrix(modelCovariance, sample.p)), determined);
  // The scores sum to 0, so the sandwich of a lone unit is rounding error.
  if (sample.unit[0] === sample.unit.at(-1)) return withoutErrors(coefficients);
  return withSandwich(coefficients, gradients, found.equations(), se, determined);
}

function estimateWarnings({ sample, separated, converged }: FixedEstimate, method: string): Warning[] {
  const warnings: Warning[] = [];
  if (!converged) {
    const message = `The ${method} fit reached no maximum, so do not trust these numbers. Raise maxIterations, or simplify the model.`;
    warnings.push({ code: "not-converged", message });
  }
  if (separated.includes(true)) {
    const names = listLabels(sample.basis.names.filter((_, j) => separated[j]));
    const message = `In the ${method} fit some outcomes are predicted perfectly by ${names}, so no finite estimate exists. Drop the term or merge its categories.`;
    warnings.push({ code: "separation", message });
  }
  return warnings;
}

function errorWarnings(
  frame: Frame,
  { used }: FixedSample,
  se: FixedFit["se"],
  nUnits: number,
  composite: boolean,
): Warning[] {
  if (se === "model" && composite) {
    const message =
      "Model-based errors do not hold for a sum over overlapping pairs or dichotomisations. Set se to robust.";
    return [{ code: "model-errors", message }];
  }
  return samplingWarnings(frame, { se, nUnits }, used);
}

/** An estimate as the fit that a user sees. */
export function describeEstimate(frame: Frame, options: FixedOptions, found: FixedEstimate): FixedFit {
  const { sample, converged, logLik, residualSd, bias } = found;
  const { method = "conditional" } = options;
  const composite = isComposite(frame, options);
  const se = options.se ?? defaultErrors(options, !composite);
  const counts = sampleSizes(frame, sample.used);
  return completeFit<FixedFit>(frame, {
    estimator: "fixed",
    method,
    options,
    responses: responseModels(options, frame),
    ...(!composite && method !== "corrected" && { logLik }),
    residualSd,
    nParameters: sample.p + (residualSd === undefined ? 0 : 1),
    ...counts,
    converged,
    se,
    ...reportSlopes(frame, found, se),
    between: variesBetween(frame, sample.basis.names),
    dropped: sample.dropped,
    warnings: [
      ...estimateWarnings(found, method),
      ...(bias ? incidentalWarnings(sample, bias, { ...options, se }) : []),
      ...errorWarnings(frame, sample, se, counts.nUnits, composite),
    ],
  });
}

/**
 * Fits a model in which each unit has its own constant effect, which may be related to the covariates in any way.
 * Only changes within units inform the slopes, so units and covariates without any are dropped and reported.
 *
 * @example
 * const model = await fitFixed(data, { formula: "union ~ married + log_wage" });
 */
export async function fitFixed(data: Panel, options: FixedOptions, run: RunOptions = {}): Promise<FixedFit> {
  const checked = checkOptions(options, fixedRules, ["formula"]);
  const runner = new Runner(run);
  const frame = fixedFrame(data, checked);
  return describeEstimate(frame, checked, await estimateFixed(frame, checked, runner));
}
