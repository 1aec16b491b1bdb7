import type { Frame } from "../data/frame/types.js";
import type { SamplingOptions } from "../data/frame/weights-and-clusters.js";
import type { Warning } from "../numeric/errors.js";
import type { BaseFit, Weighting } from "./types.js";

const UNSTATED = "weight-type-assumed";

/** The field that names a result's weights, if its options have any. */
export function weightingOf(options: object): { weights?: Weighting } {
  const { weights, weightType = "frequency" } = options as SamplingOptions;
  return weights === undefined ? {} : { weights: { column: weights, type: weightType } };
}

export function describeWeights({ column, type }: Weighting): string {
  return `${column}, as ${type} weights`;
}

export function unstatedWeightType({ request, weights, units }: Frame): Warning[] {
  if (request.weightType !== undefined || !weights?.some((weight) => weight > 1)) return [];
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const message = `The weights in ${request.weights} are taken as frequency weights, so ${units.length} units count as ${total}. If they are survey weights, every error is far too small. Set weightType to sampling, or to frequency if that is meant.`;
  return [{ code: UNSTATED, message }];
}

/** What follows from a fit, with the fit's weights named, and with its doubts about how the data were taken. */
export function derivedFrom<Result extends { warnings: Warning[] }>(fit: BaseFit, result: Result): Result {
  const doubts = fit.warnings.filter(({ code }) => code === UNSTATED || code === "guessed-order");
  return { ...result, ...weightingOf(fit.options), warnings: [...result.warnings, ...doubts] };
}
