/** The weights of the states one step later: w′P. */
export function stepForward(weights: Float64Array, moves: Float64Array | null): Float64Array {
  if (!moves) return weights;
  const k = weights.length;
  const next = new Float64Array(k);
  for (let c = 0; c < k; c++) {
    const weight = weights[c];
    if (weight > 0) for (let d = 0; d < k; d++) next[d] += weight * moves[c * k + d];
  }
  return next;
}
