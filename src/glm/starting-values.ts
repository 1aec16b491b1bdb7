import type { Sample } from "./family.js";

/** The weighted mean of a quantity over a sample's rows; 0 when there are none. */
export function sampleMean({ weights }: Sample, quantity: (row: number) => number): number {
  let sum = 0;
  let total = 0;
  for (let row = 0; row < weights.length; row++) {
    sum += weights[row] * quantity(row);
    total += weights[row];
  }
  return total > 0 ? sum / total : 0;
}

export function meanOffset(sample: Sample): number {
  const { offsets } = sample;
  return offsets ? sampleMean(sample, (row) => offsets[row]) : 0;
}

/** Each category's share of the weight, plus half an average row so that an empty one has finite logits. */
export function categoryShares(sample: Sample, categories: number): number[] {
  const { outcomes } = sample;
  const extra = 0.5 / Math.max(outcomes.length, 1);
  return Array.from(
    { length: categories },
    (_, category) => sampleMean(sample, (row) => Number(outcomes[row] === category)) + extra,
  );
}
