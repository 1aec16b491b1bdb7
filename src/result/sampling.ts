import type { Frame } from "../data/frame/types.js";
import { frequencies, hasSamplingWeights, type SamplingOptions } from "../data/frame/weights-and-clusters.js";
import { sum } from "../numeric/arrays.js";
import { refuse } from "../numeric/errors.js";
import type { BaseFit } from "./types.js";

/** How a frame's units make up independent draws. */
export interface SamplingDesign {
  /** By unit; null when all are 1. Sampling weights have a mean of 1. */
  weights: Float64Array | null;
  /** Whether a weight counts separate units, rather than the importance of one. */
  frequency: boolean;
  clusters: Int32Array | null;
}

/** By the frame's unit: how many of its rows an estimator uses. One with none is no part of the sample. */
export type RowsUsed = ArrayLike<number>;

export type SampleSizes = Pick<BaseFit, "nUnits" | "nObservations">;

/** Refuses the sampling options that would have no effect. */
export function checkSampling({ weights, weightType, cluster, se }: SamplingOptions & { se?: string }): void {
  if (weightType && !weights)
    refuse("inapplicable-option", "Option weightType needs weights. Name the column of weights.");
  if (cluster && se === "model")
    refuse("inapplicable-option", "Option cluster has no effect on se model. Use se robust.");
}

/** What keeps the units from being independent and sampled alike, as a likelihood takes them to be; null if nothing. */
export function complexSampling(options: SamplingOptions): "sampling weights" | "clusters" | null {
  if (hasSamplingWeights(options)) return "sampling weights";
  return options.cluster ? "clusters" : null;
}

/** The default kind of errors. Those from the information need a simple random sample, and trust in the model. */
export function defaultErrors(options: SamplingOptions, trustsModel: boolean): "model" | "robust" {
  return trustsModel && !complexSampling(options) ? "model" : "robust";
}

/** The weights over their mean among the units that are used. */
export function normaliseWeights(weights: Float64Array, used?: RowsUsed): Float64Array {
  const kept = used ? weights.filter((_, unit) => used[unit] > 0) : weights;
  const mean = sum(kept) / kept.length;
  return weights.map((weight) => weight / mean);
}

export function samplingDesign({ weights, request, clusters }: Frame, used?: RowsUsed): SamplingDesign {
  const frequency = !hasSamplingWeights(request);
  return { weights: weights && !frequency ? normaliseWeights(weights, used) : weights, frequency, clusters };
}

/** By unit: how many independent draws it stands for. Null if no unit is more than one, as in a cluster. */
export function drawsPerUnit({ weights, frequency, clusters }: SamplingDesign): Float64Array | null {
  return frequency && !clusters ? weights : null;
}

/** How many units some of a design's units stand for. */
export function countUnits({ weights, frequency }: SamplingDesign, units: ArrayLike<number>): number {
  return weights && frequency ? sum(Array.from(units, (unit) => weights[unit])) : units.length;
}

/** The units and rows that are used, by default all. A frequency weight counts as that many units. */
export function sampleSizes(frame: Frame, used?: RowsUsed): SampleSizes {
  const { start, units } = frame;
  const copies = frequencies(frame);
  const sizes = { nUnits: 0, nObservations: 0 };
  for (let unit = 0; unit < units.length; unit++) {
    const rows = used ? used[unit] : start[unit + 1] - start[unit];
    const count = copies?.[unit] ?? 1;
    if (!used || rows > 0) sizes.nUnits += count;
    sizes.nObservations += count * rows;
  }
  return sizes;
}

/** How many of the modelled rows pass a test, by panel row. A frequency weight counts as that many. */
export function countRows(frame: Frame, passes: (row: number) => boolean): number {
  const { start, rows, units } = frame;
  const passed = new Int32Array(units.length);
  for (let unit = 0; unit < units.length; unit++) {
    for (let at = start[unit]; at < start[unit + 1]; at++) if (passes(rows[at])) passed[unit]++;
  }
  return sampleSizes(frame, passed).nObservations;
}

function countClusters(clusters: Int32Array, used?: RowsUsed): number {
  return new Set(used ? clusters.filter((_, unit) => used[unit] > 0) : clusters).size;
}

/** The independent draws that a sandwich or a bootstrap rests on: the clusters, or else the fit's units. */
export function countDraws(
  { clusters }: Frame,
  nUnits: number,
  used?: RowsUsed,
): { count: number; noun: "clusters" | "units" } {
  return clusters ? { count: countClusters(clusters, used), noun: "clusters" } : { count: nUnits, noun: "units" };
}

/** Refuses a sample that lies in one cluster, whose total score is 0 at any estimate. */
export function checkClusters({ clusters, request }: Frame, used?: RowsUsed): void {
  if (!clusters || countClusters(clusters, used) > 1) return;
  refuse(
    "one-cluster",
    `All ${used ? "informative units" : "units"} have the same ${request.cluster}, and robust errors need many clusters. Name another column, or remove cluster.`,
  );
}
