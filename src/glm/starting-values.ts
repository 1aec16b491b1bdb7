import { sum } from "../numeric/arrays.js";
import type { Sample } from "./family.js";

/** The weighted mean of a quantity over a sample's rows; 0 when there are none. */
export function sampleMean({ weights }: Sample, quantity: (row: number) => number): number {
  let weighted = 0;
  let total = 0;
  for (let row = 0; row < weights.length; row++) {
    weighted += weights[row] * quantity(row);
    total += weights[row];
  }
  return total > 0 ? weighted / total : 0;
}

export function meanOffset(sample: Sample): number {
  const { offsets } = sample;
  return offsets ? sampleMean(sample, (row) => offsets[row]) : 0;
}

/** Each category's share of the weight, plus half an average row so that an empty one has finite logits. */
export function categoryShares({ outcomes, weights }: Sample, categories: number): number[] {
  const totals = new Float64Array(categories);
  for (let row = 0; row < outcomes.length; row++) totals[outcomes[row] | 0] += weights[row];
  const total = sum(totals) || 1;
  return Array.from(totals, (own) => own / total + 0.5 / Math.max(outcomes.length, 1));
}
