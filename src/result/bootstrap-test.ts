import type { SamplingOptions } from "../data/frame/weights-and-clusters.js";
import { PanelmixError } from "../numeric/errors.js";
import { complexSampling } from "./sampling.js";

/** With 199 samples the p-value can equal 0.05, 0.01 and 0.005 exactly. */
export const DEFAULT_TEST_REPLICATES = 199;

/** The share of samples at least as extreme, counting the data as one of them. */
export function bootstrapPValue(statistic: number, draws: number[]): number {
  return (1 + draws.filter((draw) => draw >= statistic - 1e-3).length) / (1 + draws.length);
}

/** A likelihood ratio has its distribution only for independent units, sampled alike. */
export function refuseSamplingDesign({ options }: { options: SamplingOptions }, test: string): void {
  const fault = complexSampling(options);
  if (!fault) return;
  throw new PanelmixError(
    "not-testable",
    `${test} compares likelihoods, which is not valid with ${fault}. Fit the model without them.`,
  );
}

/** Twice the gain in log-likelihood; 0 if that is rounding error. */
export function likelihoodRatio(alternative: number, restricted: number): number {
  const statistic = 2 * (alternative - restricted);
  return statistic < 1e-5 ? 0 : statistic;
}
