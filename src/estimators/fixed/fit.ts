import type { Frame } from "../../data/frame/types.js";
import type { Panel } from "../../data/panel/panel.js";
import { listLabels } from "../../data/table/labels.js";
import { responseModels } from "../../model/response-options.js";
import type { Warning } from "../../numeric/errors.js";
import { rowsOf } from "../../numeric/linear.js";
import type { RunOptions } from "../../numeric/monitor.js";
import { Runner } from "../../numeric/runner.js";
import { checkOptions } from "../../result/option-rules.js";
import { asSaved, provenance } from "../../result/provenance.js";
import type { Coefficient } from "../../result/types.js";
import { samplingWarnings } from "../../result/warnings.js";
import { type FixedEstimate, estimateFixed, sandwich } from "./estimate.js";
import { fixedFrame } from "./frame.js";
import { type FixedOptions, fixedRules } from "./options.js";
import type { FixedFit } from "./result.js";
import type { FixedSample } from "./sample.js";

/** Whether the objective adds up likelihoods that share responses, so that it is no likelihood itself. */
function isComposite({ responses }: Frame, { method }: FixedOptions): boolean {
  return method === "pairwise" || (responses[0].levels?.length ?? 0) > 2;
}

function sizes({ request }: Frame, { used, weights }: FixedSample): Pick<FixedFit, "nUnits" | "nObservations"> {
  const counts = { nUnits: 0, nObservations: 0 };
  used.forEach((rows, u) => {
    const copies = request.weightType === "sampling" ? 1 : weights[u];
    if (rows > 0) counts.nUnits += copies;
    counts.nObservations += copies * rows;
  });
  return counts;
}

function reportSlopes(
  frame: Frame,
  found: FixedEstimate,
  se: FixedFit["se"],
): Pick<FixedFit, "coefficients" | "covariance" | "generalisedCovariance"> {
  const { sample, slopes, separated, modelCovariance } = found;
  const flat = se === "robust" ? sandwich(frame, found.influence(), sample.p) : modelCovariance;
  const matrix = rowsOf(flat, sample.p).map((row) => Array.from(row));
  // The scores sum to 0, so the sandwich of a lone unit is rounding error.
  const hasSpread = se !== "robust" || sample.unit[0] !== sample.unit.at(-1);
  const hasError = separated.map((lost, j) => se !== "none" && hasSpread && !lost && matrix[j][j] > 0);
  const coefficients = sample.basis.names.map((term, j): Coefficient => ({
    name: term,
    part: "response",
    response: frame.responses[0].name,
    term,
    estimate: slopes[j],
    se: hasError[j] ? Math.sqrt(matrix[j][j]) : null,
    ...(separated[j] && { boundary: true }),
  }));
  if (se === "none") return { coefficients, covariance: null };
  return {
    coefficients,
    covariance: matrix.map((row, i) => row.map((value, j) => (hasError[i] && hasError[j] ? value : null))),
    ...(hasSpread && hasError.includes(false) && { generalisedCovariance: matrix }),
  };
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
  const clusters = frame.clusters?.filter((_, u) => used[u] > 0) ?? null;
  return samplingWarnings({ ...frame, clusters }, { se, nUnits });
}

/** An estimate as the fit that a user sees. */
export function describeEstimate(frame: Frame, options: FixedOptions, found: FixedEstimate): FixedFit {
  const { sample, converged, logLik, residualSd } = found;
  const { method = "conditional", cluster, weightType } = options;
  const composite = isComposite(frame, options);
  const se = options.se ?? (composite || cluster || weightType === "sampling" ? "robust" : "model");
  const counts = sizes(frame, sample);
  return asSaved<FixedFit>({
    formatVersion: 1,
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
    ...provenance(frame),
    dropped: [...frame.dropped, ...sample.dropped],
    warnings: [
      ...frame.warnings,
      ...estimateWarnings(found, method),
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
