import type { Frame } from "../../data/frame/types.js";
import { Likelihood } from "../../em/likelihood.js";
import type { Maximum } from "../../em/maximise.js";
import { estimateModel, prepareEstimation } from "../../fit/estimate.js";
import type { FitOptions } from "../../fit/options.js";
import type { Latent } from "../../fit/result.js";
import type { Composed } from "../../model/compose.js";
import type { Problem } from "../../model/problem.js";
import type { LatentStructure } from "../../model/structure.js";
import { range } from "../../numeric/arrays.js";
import type { Warning } from "../../numeric/errors.js";
import { dot, multiply } from "../../numeric/linear.js";
import type { Runner } from "../../numeric/runner.js";
import { samplingDesign } from "../../result/sampling.js";
import { influenceCovariance } from "../../result/sandwich.js";
import type { Coefficient } from "../../result/types.js";
import type { OtherEstimate } from "./result.js";

/** One of the models that make up a selection fit, at its maximum. */
export interface Stage {
  structure: LatentStructure;
  frame: Frame;
  problem: Problem;
  model: Composed;
  maximum: Maximum;
  /** The inverse of the information. */
  inverse: Float64Array;
  /** Their errors take the regressors as known, so they serve only to say which estimates are determined. */
  coefficients: Coefficient[];
  latent: Latent;
  converged: boolean;
  warnings: Warning[];
}

export async function fitStage(frame: Frame, options: FitOptions, runner: Runner): Promise<Stage> {
  const estimation = await prepareEstimation(frame, options, runner);
  const { found, maximum, uncertainty, coefficients, latent, converged, warnings } = await estimateModel(
    estimation,
    "model",
  );
  const { structure, problem } = estimation;
  const fitted = { structure, frame, problem, model: found.model, maximum: maximum as Maximum };
  return { ...fitted, inverse: uncertainty.covariance!, coefficients, latent, converged, warnings };
}

/** By panel unit: how far the unit, at its weight, moves each reported estimate. */
export function influences({ frame, problem, model, maximum, inverse }: Stage): Map<number, number[]> {
  const directions = model.parameters.gradients(maximum.theta).map((gradient) => multiply(inverse, gradient));
  const likelihood = new Likelihood(model, problem.blocks);
  const result = new Map<number, number[]>();
  for (const block of problem.blocks) {
    const byProfile = likelihood
      .unitScores(block, maximum.theta)
      .map((score) => directions.map((direction) => dot(direction, score)));
    block.members.forEach((merged, i) => {
      const weight = problem.weights?.[block.firstMember + i] ?? 1;
      const weighted = byProfile[merged].map((influence) => weight * influence);
      result.set(frame.units[block.firstMember + i], weighted);
    });
  }
  return result;
}

/** The covariance of a sum of n influences per panel unit, over the frame's independent units or clusters. */
export function covarianceOver(frame: Frame, n: number, of: (unit: number) => number[] | undefined): Float64Array {
  const stacked = new Float64Array(frame.units.length * n);
  frame.units.forEach((unit, u) => stacked.set(of(unit) ?? [], u * n));
  return influenceCovariance(samplingDesign(frame), stacked, n);
}

/** A stage's estimates, with the sandwich errors of their influences over a frame's units. */
export function robustEstimates(
  { coefficients }: Stage,
  frame: Frame,
  influence: Map<number, number[]>,
): OtherEstimate[] {
  const n = coefficients.length;
  const covariance = covarianceOver(frame, n, (unit) => influence.get(unit));
  return coefficients.map(({ name, estimate, se }, j) => ({
    name,
    estimate,
    se: se === null ? null : Math.sqrt(covariance[j * (n + 1)]),
  }));
}

/** The frame with other weights, given by panel unit, and without the units whose weight is 0. */
export function withWeights(frame: Frame, byUnit: Float64Array): Frame {
  const kept = range(frame.units.length).filter((u) => byUnit[frame.units[u]] > 0);
  const start = new Int32Array(kept.length + 1);
  kept.forEach((u, at) => (start[at + 1] = start[at] + frame.start[u + 1] - frame.start[u]));
  const rows = new Int32Array(start[kept.length]);
  kept.forEach((u, at) => rows.set(frame.rows.subarray(frame.start[u], frame.start[u + 1]), start[at]));
  const units = Int32Array.from(kept, (u) => frame.units[u]);
  return { ...frame, units, start, rows, weights: Float64Array.from(units, (unit) => byUnit[unit]), clusters: null };
}
