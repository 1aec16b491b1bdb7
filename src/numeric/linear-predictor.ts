/** Adds Xβ to η and returns it. X is stored row by row, with a row for each η and a column for each β. */
export function addLinearPredictor(x: Float64Array, beta: Float64Array, eta: Float64Array): Float64Array {
  const p = beta.length;
  for (let row = 0; row < eta.length; row++) {
    let total = eta[row];
    for (let j = 0; j < p; j++) total += x[row * p + j] * beta[j];
    eta[row] = total;
  }
  return eta;
}

/** The largest |x′β| over the rows of X. */
export function largestPredictor(x: Float64Array, beta: Float64Array): number {
  const eta = addLinearPredictor(x, beta, new Float64Array(x.length / beta.length));
  let largest = 0;
  for (let row = 0; row < eta.length; row++) largest = Math.max(largest, Math.abs(eta[row]));
  return largest;
}
