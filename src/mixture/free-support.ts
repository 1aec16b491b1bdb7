import type { Support } from "../em/contracts.js";

/**
 * Free support points. Cell `predictor × k + state` is θ[intercepts[cell]] + z′θ[slopes[cell] ...], where z holds the
 * covariates with random coefficients. A predictor that does not vary gives all its cells one index; -1 stands for 0.
 */
export class FreeSupport implements Support {
  constructor(
    readonly k: number,
    readonly firstColumn: number,
    readonly columns: number,
    private readonly intercepts: Int32Array,
    private readonly slopes: Int32Array,
  ) {}

  fill(theta: Float64Array, data: Float64Array, row: number, points: Float64Array): void {
    const { intercepts, slopes, columns } = this;
    const z = row + this.firstColumn;
    for (let cell = 0; cell < intercepts.length; cell++) {
      let point = intercepts[cell] < 0 ? 0 : theta[intercepts[cell]];
      const first = slopes[cell];
      if (first >= 0) {
        for (let a = 0; a < columns; a++) point += data[z + a] * theta[first + a];
      }
      points[cell] = point;
    }
  }

  addScore(_theta: Float64Array, data: Float64Array, row: number, pointScore: Float64Array, score: Float64Array): void {
    const { intercepts, slopes, columns } = this;
    const z = row + this.firstColumn;
    for (let cell = 0; cell < intercepts.length; cell++) {
      if (intercepts[cell] >= 0) score[intercepts[cell]] += pointScore[cell];
      const first = slopes[cell];
      if (first < 0) continue;
      for (let a = 0; a < columns; a++) score[first + a] += pointScore[cell] * data[z + a];
    }
  }
}
