/** 0, 1, ..., count - 1. */
export function range(count: number): number[] {
  const indices: number[] = [];
  for (let index = 0; index + 1 <= count; index++) indices.push(index);
  return indices;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** The index of the first largest value. */
export function argMax(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) {
    if (values[i] > values[best]) best = i;
  }
  return best;
}

/** log Σ exp(value), without overflow. */
export function logSumExp(values: ArrayLike<number>): number {
  const largest = values[argMax(values)];
  if (largest === -Infinity) return largest;
  let total = 0;
  for (let i = 0; i < values.length; i++) total += Math.exp(values[i] - largest);
  return largest + Math.log(total);
}

/** A workspace of at least `size` numbers: the old one if it is large enough, else a new one of zeros. */
export function atLeast(workspace: Float64Array, size: number): Float64Array {
  return workspace.length >= size ? workspace : new Float64Array(size);
}

/** Memory that threads can share, where the platform has it. */
export function sharedBuffer(bytes: number): ArrayBufferLike {
  return typeof SharedArrayBuffer === "undefined" ? new ArrayBuffer(bytes) : new SharedArrayBuffer(bytes);
}

/** The sums of the values whose places agree modulo `count`. */
export function folded(values: ArrayLike<number>, count: number): number[] {
  const totals = new Array<number>(count).fill(0);
  for (let i = 0; i < values.length; i++) totals[i % count] += values[i];
  return totals;
}

/** The sums of each `length` values in a row. */
export function runSums(values: ArrayLike<number>, length: number): number[] {
  const totals = new Array<number>(values.length / length).fill(0);
  for (let i = 0; i < values.length; i++) totals[Math.floor(i / length)] += values[i];
  return totals;
}

/** −Σ p log p. */
export function entropyOf(probabilities: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < probabilities.length; i++)
    if (probabilities[i] > 0) total -= probabilities[i] * Math.log(probabilities[i]);
  return total;
}

/** The least even number from `count` up. */
export function even(count: number): number {
  return count + (count & 1);
}
