import type { Frame } from "../data/frame/types.js";
import { sum } from "../numeric/arrays.js";

/** How the source's units make up independent draws. */
export interface SamplingDesign {
  /** By unit; null when all are 1. */
  weights: Float64Array | null;
  /** Whether a weight counts separate units, rather than the importance of one. */
  frequency: boolean;
  clusters: Int32Array | null;
}

export function samplingDesign(frame: Frame): SamplingDesign {
  return { weights: unitWeights(frame), frequency: frame.request.weightType !== "sampling", clusters: frame.clusters };
}

export function unitWeights({ weights, request }: Frame): Float64Array | null {
  if (!weights || request.weightType !== "sampling") return weights;
  const mean = sum(weights) / weights.length;
  return weights.map((weight) => weight / mean);
}

export function sampleSizes({ weights, request, start, units, rows }: Frame): {
  nUnits: number;
  nObservations: number;
} {
  if (!weights || request.weightType === "sampling") return { nUnits: units.length, nObservations: rows.length };
  return { nUnits: sum(weights), nObservations: sum(weights.map((weight, u) => weight * (start[u + 1] - start[u]))) };
}
