/**
 * The rows r of one draw, without their zeros, for J = Σ weight × rr′ and K = Σ variance × rr′. Lengths are measured by
 * M, the inverse of the whole information.
 */
export class DrawRows {
  /** The traces of MJ and MK. */
  leverage = 0;
  spread = 0;
  /** The first `count` rows are in use. Row i has the entries from `ends[i − 1]` up to `ends[i]`. */
  private count = 0;
  private readonly ends: number[] = [];
  private readonly weights: number[] = [];
  private readonly variances: number[] = [];
  private readonly places: number[] = [];
  private readonly entries: number[] = [];
  /** The places that any row has. */
  private used: number[] = [];
  private readonly isUsed: Uint8Array;
  private readonly byJ: Float64Array;
  private readonly byK: Float64Array;

  constructor(
    private readonly size: number,
    private readonly inverse: Float64Array,
  ) {
    this.isUsed = new Uint8Array(size);
    this.byJ = new Float64Array(size);
    this.byK = new Float64Array(size);
  }

  clear(): void {
    for (const place of this.used) this.isUsed[place] = 0;
    this.used = [];
    this.count = this.leverage = this.spread = 0;
  }

  /** Adds some rows, which lie one after another. */
  add(rows: Float64Array, weight: number, variance: number): void {
    const { size, inverse, ends, places, entries, isUsed } = this;
    for (let at = 0; at < rows.length; at += size) {
      const begin = this.count === 0 ? 0 : ends[this.count - 1];
      let end = begin;
      let length = 0;
      for (let place = 0; place < size; place++) {
        const entry = rows[at + place];
        if (entry === 0) continue;
        let others = 0;
        for (let e = begin; e < end; e++) others += inverse[place * size + places[e]] * entries[e];
        length += entry * (2 * others + inverse[place * size + place] * entry);
        places[end] = place;
        entries[end++] = entry;
        if (!isUsed[place]) this.used.push(place);
        isUsed[place] = 1;
      }
      this.weights[this.count] = weight;
      this.variances[this.count] = variance;
      ends[this.count++] = end;
      this.leverage += weight * length;
      this.spread += variance * length;
    }
  }

  /** A mixture of the noise (u′Ku)² and, with this share, the bias u′JMKu. */
  fault(u: Float64Array, share: number): number {
    const { size, inverse, ends, places, entries, used, byJ, byK } = this;
    let noise = 0;
    let bias = 0;
    for (let a = 0; a < used.length; a++) byJ[used[a]] = byK[used[a]] = 0;
    for (let i = 0, begin = 0; i < this.count; begin = ends[i++]) {
      let along = 0;
      for (let e = begin; e < ends[i]; e++) along += entries[e] * u[places[e]];
      for (let e = begin; e < ends[i]; e++) {
        byJ[places[e]] += this.weights[i] * along * entries[e];
        byK[places[e]] += this.variances[i] * along * entries[e];
      }
      noise += this.variances[i] * along * along;
    }
    for (let a = 0; a < used.length; a++)
      for (let b = 0; b < used.length; b++) bias += byJ[used[a]] * inverse[used[a] * size + used[b]] * byK[used[b]];
    return (1 - share) * noise * noise + share * bias;
  }
}
