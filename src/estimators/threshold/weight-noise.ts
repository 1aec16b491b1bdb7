import { range, sum } from "../../numeric/arrays.js";
import { cholesky, dot, invertCholesky, rowsOf, sparseProduct } from "../../numeric/linear.js";
import type { Minimum } from "./distance.js";
import type { ThresholdSample } from "./equations.js";
import type { ReducedForm } from "./moments.js";

/** What it costs that the weights are estimated from the same draws as the moments. */
export interface WeightNoise {
  /** By parameter: the effective draws behind the variances of the moments that it rests on. */
  draws: number[];
  /** Under full weights, the effective draws for each moment. */
  drawsPerMoment: number;
  /** In proportion to the test's excess, in its standard deviations. */
  testShift: number;
  /** In proportion to the bias of pooled polychoric correlations and of pooled scales, in their standard errors. */
  correlationShift: number;
  scaleShift: number;
}

/** By restricted moment: how strongly its estimated variance depends on its own estimate. */
export interface Sensitivities {
  correlations: Float64Array;
  scales: Float64Array;
}

/**
 * A polychoric correlation that is too large by chance also gets too small a variance, the more so the larger it is.
 * So does a standard deviation that is too small.
 */
export function sensitivities(
  { margins }: ThresholdSample,
  { moments, estimates }: ReducedForm,
  kept: number[],
): Sensitivities {
  const isSeen = (margin: number): boolean => margins[margin].model.family === "gaussian";
  return {
    correlations: Float64Array.from(kept, (at) => {
      const moment = moments[at];
      const isPolychoric = moment.kind === "correlation" && !(isSeen(moment.margin) && isSeen(moment.other));
      return isPolychoric ? Math.abs(estimates[at]) : 0;
    }),
    scales: Float64Array.from(kept, (at) => Number(moments[at].kind === "sd")),
  };
}

/**
 * The noise in the weights of some moments, with sizes s: the root of Σ (Σ se²)² under full weights. Under diagonal ones
 * it is that of Σ Σ (se²)², over the factor by which the moments' dependence widens the error of their mean.
 */
class Noise {
  private squares = 0;
  private variance = 0;

  constructor(
    private readonly sizes: Float64Array,
    private readonly diagonal: boolean,
  ) {}

  add(influence: Float64Array, residual: Float64Array, count: number): void {
    let together = 0;
    let apart = 0;
    for (let m = 0; m < residual.length; m++) {
      const term = this.sizes[m] * residual[m] * residual[m];
      together += term;
      apart += term * term;
    }
    this.squares += count * (this.diagonal ? apart : together * together);
    this.variance += count * dot(this.sizes, influence) ** 2;
  }

  get total(): number {
    return this.squares;
  }

  get ofMean(): number {
    return this.variance > 0 ? Math.sqrt((this.squares * dot(this.sizes, this.sizes)) / this.variance) : 0;
  }
}

/**
 * From each draw's whitened influence w on the q moments, and the part e of it that the parameters do not take up.
 * Effective draws are as many normal ones as would estimate variances equally well: 3 / Σ w⁴ for one moment, and
 * q(q + 2) / Σ (w′w)² for all together. So they allow for weights, clusters, small groups, gaps and rare values.
 */
export async function weightNoise(
  { columns, curvature }: Minimum,
  reduced: ReducedForm,
  whiten: (influence: Float64Array) => Float64Array,
  sizes: Sensitivities,
  diagonal: boolean,
): Promise<WeightNoise> {
  const [p, q] = [columns.length, sizes.scales.length];
  const jacobian = range(q).map((m) => Float64Array.from(columns, (column) => column[m]));
  const bread = rowsOf(invertCholesky(cholesky(curvature, p)!, p), p);
  const gains = bread.map((row) => Float64Array.from(jacobian, (entries) => dot(row, entries)));
  const [toParameters, toMoments] = [gains, jacobian].map(sparseProduct);
  const noises = [new Float64Array(q).fill(1), sizes.correlations, sizes.scales].map((own) => new Noise(own, diagonal));
  const fourth = new Float64Array(q);
  let lengths = 0;
  await reduced.eachDraw((influence, count) => {
    const w = whiten(influence);
    for (let m = 0; m < q; m++) fourth[m] += count * w[m] * w[m] * w[m] * w[m];
    lengths += count * dot(w, w) ** 2;
    if (q === p) return;
    const residual = toMoments(toParameters(w));
    for (let m = 0; m < q; m++) residual[m] = w[m] - residual[m];
    for (const noise of noises) noise.add(w, residual, count);
  });
  const [all, correlations, scales] = noises;
  const squaredGains = gains.map((gain) => gain.map((entry) => entry * entry));
  return {
    draws: squaredGains.map((squares) => (3 * sum(squares)) / dot(squares, fourth)),
    drawsPerMoment: diagonal ? Infinity : (q + 2) / lengths,
    testShift: q > p ? all.total / Math.sqrt(2 * (q - p)) : 0,
    correlationShift: correlations.ofMean,
    scaleShift: scales.ofMean,
  };
}
