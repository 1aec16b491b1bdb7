/**
 * The gradients in θ of the logs of one profile's cells, as a sum of terms. Term t adds `coefficient[at[t] + cell]` × v_t
 * to the gradient of each cell from `from[t]` up to `to[t]`. The sparse vector v_t has `weight[e]` at `parameter[e]`,
 * for e from `first[t]` up to `first[t + 1]`. Slopes that all states share are thus one term, whatever k.
 */
export class CellGradients {
  count = 0;
  from = new Int32Array(16);
  to = new Int32Array(16);
  at = new Int32Array(16);
  first = new Int32Array(17);
  coefficient = new Float64Array(64);
  parameter = new Int32Array(64);
  weight = new Float64Array(64);
  private coefficients = 0;

  clear(): void {
    this.count = 0;
    this.coefficients = 0;
  }

  /** Begins a term. Returns `at`, by which the caller then writes its coefficients. */
  open(from: number, to: number): number {
    const term = this.count++;
    if (term === this.from.length) this.growTerms();
    this.from[term] = from;
    this.to[term] = to;
    this.at[term] = this.coefficients - from;
    this.first[term + 1] = this.first[term];
    this.coefficients += to - from;
    while (this.coefficients > this.coefficient.length) this.coefficient = doubled(this.coefficient);
    return this.at[term];
  }

  /** Begins a term that is the whole gradient of one cell, or a part of it. */
  openCell(cell: number): void {
    const at = this.open(cell, cell + 1);
    this.coefficient[at + cell] = 1;
  }

  /** Adds an entry to the vector of the term last begun. */
  add(parameter: number, weight: number): void {
    const entry = this.first[this.count]++;
    if (entry === this.parameter.length) {
      this.parameter = doubled(this.parameter);
      this.weight = doubled(this.weight);
    }
    this.parameter[entry] = parameter;
    this.weight[entry] = weight;
  }

  /** Adds `share` times each cell's gradient to its row of `rows`, which is cells × n. */
  addTo(rows: Float64Array, n: number, share: number): void {
    const { from, to, at, first, coefficient, parameter, weight } = this;
    for (let term = 0; term < this.count; term++) {
      const begin = first[term];
      const end = first[term + 1];
      for (let cell = from[term]; cell < to[term]; cell++) {
        const scale = share * coefficient[at[term] + cell];
        const row = cell * n;
        for (let e = begin; e < end; e++) rows[row + parameter[e]] += scale * weight[e];
      }
    }
  }

  private growTerms(): void {
    this.from = doubled(this.from);
    this.to = doubled(this.to);
    this.at = doubled(this.at);
    this.first = doubled(this.first);
  }
}

function doubled<Numbers extends Int32Array | Float64Array>(array: Numbers): Numbers {
  const larger = new (array.constructor as new (length: number) => Numbers)(2 * array.length);
  larger.set(array);
  return larger;
}
