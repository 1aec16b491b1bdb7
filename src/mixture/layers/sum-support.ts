import type { CellGradients } from "../../em/cell-gradients.js";
import type { Support } from "../../em/contracts.js";

/**
 * The points of an inner support plus those of a layer. State g × inner.k + c has the inner state c and the layer's g.
 * With `isOwn` the layer has as many states as the sum, so that each inner state can have nodes of its own.
 */
export class SumSupport<Outer extends Support = Support> implements Support {
  readonly k: number;
  readonly firstColumn: number;
  readonly columns: number;
  readonly addCurvature?: Support["addCurvature"];
  /** For each point, the inner and the outer support's. */
  private readonly ofInner: Int32Array;
  private readonly ofOuter: Int32Array;
  private readonly innerPoints: Float64Array;
  private readonly outerPoints: Float64Array;

  constructor(
    readonly inner: Support,
    readonly outer: Outer,
    predictors: number,
    isOwn = false,
  ) {
    const k = (this.k = isOwn ? outer.k : inner.k * outer.k);
    this.firstColumn = Math.min(inner.firstColumn, outer.firstColumn);
    this.columns = Math.max(...[inner, outer].map((each) => each.firstColumn + each.columns)) - this.firstColumn;
    const points = new Int32Array(predictors * k).map((_, point) => point);
    this.ofInner = points.map((point) => Math.floor(point / k) * inner.k + (point % inner.k));
    this.ofOuter = isOwn ? points : points.map((point) => Math.floor(point / inner.k));
    this.innerPoints = new Float64Array(predictors * inner.k);
    this.outerPoints = new Float64Array(predictors * outer.k);
    if (!inner.addCurvature && !outer.addCurvature) return;
    this.addCurvature = (theta, data, row, pointScore, information) => {
      this.split(pointScore);
      inner.addCurvature?.(theta, data, row, this.innerPoints, information);
      outer.addCurvature?.(theta, data, row, this.outerPoints, information);
    };
  }

  fill(theta: Float64Array, data: Float64Array, row: number, points: Float64Array): void {
    const { innerPoints, outerPoints, ofInner, ofOuter } = this;
    this.inner.fill(theta, data, row, innerPoints);
    this.outer.fill(theta, data, row, outerPoints);
    for (let point = 0; point < ofInner.length; point++)
      points[point] = innerPoints[ofInner[point]] + outerPoints[ofOuter[point]];
  }

  /** Leaves each support's share of the points' scores in its workspace. */
  private split(pointScore: Float64Array): void {
    const { innerPoints, outerPoints, ofInner, ofOuter } = this;
    for (let point = 0; point < innerPoints.length; point++) innerPoints[point] = 0;
    for (let point = 0; point < outerPoints.length; point++) outerPoints[point] = 0;
    for (let point = 0; point < ofInner.length; point++) {
      innerPoints[ofInner[point]] += pointScore[point];
      outerPoints[ofOuter[point]] += pointScore[point];
    }
  }

  addScore(theta: Float64Array, data: Float64Array, row: number, pointScore: Float64Array, score: Float64Array): void {
    this.split(pointScore);
    this.inner.addScore(theta, data, row, this.innerPoints, score);
    this.outer.addScore(theta, data, row, this.outerPoints, score);
  }

  parameters(point: number): number[] {
    return [...this.inner.parameters(this.ofInner[point]), ...this.outer.parameters(this.ofOuter[point])];
  }

  indexOf(point: number): number {
    return this.outer.parameters(this.ofOuter[point]).length > 0 ? -1 : this.inner.indexOf(this.ofInner[point]);
  }

  differentiate(
    theta: Float64Array,
    data: Float64Array,
    row: number,
    point: number,
    scale: number,
    gradients: CellGradients,
  ): void {
    this.inner.differentiate(theta, data, row, this.ofInner[point], scale, gradients);
    this.outer.differentiate(theta, data, row, this.ofOuter[point], scale, gradients);
  }
}
