import type { BlockDiagonal } from "../../em/block-diagonal.js";
import type { CellGradients } from "../../em/cell-gradients.js";
import type { Support } from "../../em/contracts.js";
import type { Composed } from "../../model/compose.js";
import type { Equation } from "../../model/equation/equation.js";
import type { Parameters } from "../../model/parameters.js";
import type { Problem } from "../../model/problem.js";
import { range } from "../../numeric/arrays.js";
import type { Nodes } from "./nodes.js";
import { quadratureOf } from "./options.js";

/** Where a normal support finds its data. */
export interface NormalColumns {
  /** The covariates w of the loadings. */
  first: number;
  count: number;
  /** Whether the column before them holds the unit's number, as adaptive nodes need. */
  numbered: boolean;
}

/**
 * Known nodes times a loading: predictor j in state c is θ[intercepts[j]] + z_c (θ[i] + w′θ[i + 1 ...]), with
 * i = loadings[j]. An index of -1 stands for no intercept, or no loading. A loading with the limit c is c sin(θ[i] / c),
 * which reaches it at an ordinary maximum.
 */
export class NormalSupport implements Support {
  readonly k: number;
  readonly firstColumn: number;
  readonly columns: number;
  readonly addCurvature?: Support["addCurvature"];

  constructor(
    readonly nodes: Nodes,
    private readonly place: NormalColumns,
    private readonly intercepts: Int32Array,
    readonly loadings: Int32Array,
    readonly limits = Float64Array.from(loadings, () => Infinity),
  ) {
    if (limits.some(Number.isFinite)) this.addCurvature = this.addBends.bind(this);
    this.k = nodes.rule.nodes.length;
    this.firstColumn = place.first - Number(place.numbered);
    this.columns = place.count + Number(place.numbered);
  }

  /** The effect alone. */
  withoutIntercepts(): NormalSupport {
    return new NormalSupport(
      this.nodes,
      this.place,
      this.intercepts.map(() => -1),
      this.loadings,
      this.limits,
    );
  }

  /** The same with a limit on each predictor's loading, which must have no covariates. */
  within(limits: Float64Array<ArrayBuffer>, parameters: Parameters): NormalSupport {
    limits.forEach((limit, j) => {
      if (limit === Infinity) return;
      parameters.reportThrough(
        [this.loadings[j]],
        ([value]) => [limit * Math.sin(value / limit)],
        ([loading]) => [limit * Math.asin(Math.max(-1, Math.min(1, loading / limit)))],
      );
    });
    return new NormalSupport(this.nodes, this.place, this.intercepts, this.loadings, limits);
  }

  /** The derivative of a predictor's loading in its parameter. */
  slope(theta: Float64Array, predictor: number): number {
    const limit = this.limits[predictor];
    return limit === Infinity ? 1 : Math.cos(theta[this.loadings[predictor]] / limit);
  }

  private addBends(
    theta: Float64Array,
    data: Float64Array,
    at: number,
    pointScore: Float64Array,
    { half, row, column }: BlockDiagonal,
  ): void {
    const { k, loadings, limits } = this;
    for (let j = 0; j < loadings.length; j++) {
      if (limits[j] === Infinity) continue;
      let moment = 0;
      for (let c = 0; c < k; c++) moment += pointScore[j * k + c] * this.nodes.rule.nodes[c];
      half[row[loadings[j]] + column[loadings[j]]] +=
        (moment * this.loading(theta, data, at, j)) / (2 * limits[j] ** 2);
    }
  }

  /** The unit whose nodes a row has. */
  unitOf(data: Float64Array, row: number): number {
    return this.place.numbered ? data[row + this.firstColumn] : 0;
  }

  loading(theta: Float64Array, data: Float64Array, row: number, predictor: number): number {
    const i = this.loadings[predictor];
    if (i < 0) return 0;
    const limit = this.limits[predictor];
    let loading = limit === Infinity ? theta[i] : limit * Math.sin(theta[i] / limit);
    for (let a = 0; a < this.place.count; a++) loading += data[row + this.place.first + a] * theta[i + 1 + a];
    return loading;
  }

  fill(theta: Float64Array, data: Float64Array, row: number, points: Float64Array): void {
    const { k, intercepts } = this;
    const { rule, centre, scale } = this.nodes;
    const unit = this.unitOf(data, row);
    for (let j = 0; j < intercepts.length; j++) {
      const loading = this.loading(theta, data, row, j);
      const origin = (intercepts[j] < 0 ? 0 : theta[intercepts[j]]) + loading * centre[unit];
      const stretch = loading * scale[unit];
      for (let c = 0; c < k; c++) points[j * k + c] = origin + stretch * rule.nodes[c];
    }
  }

  parameters(point: number): number[] {
    const j = Math.floor(point / this.k);
    const own = this.loadings[j] < 0 ? [] : range(1 + this.place.count).map((a) => this.loadings[j] + a);
    return this.intercepts[j] < 0 ? own : [this.intercepts[j], ...own];
  }

  indexOf(point: number): number {
    const j = Math.floor(point / this.k);
    return this.loadings[j] < 0 ? this.intercepts[j] : -1;
  }

  differentiate(
    theta: Float64Array,
    data: Float64Array,
    row: number,
    point: number,
    share: number,
    gradients: CellGradients,
  ): void {
    const { k, intercepts, loadings, place } = this;
    const { rule, centre, scale } = this.nodes;
    const j = (point / k) | 0;
    if (intercepts[j] >= 0) gradients.add(intercepts[j], share);
    if (loadings[j] < 0) return;
    const unit = this.unitOf(data, row);
    const onLoading = share * (centre[unit] + scale[unit] * rule.nodes[point - j * k]);
    gradients.add(loadings[j], onLoading * this.slope(theta, j));
    for (let a = 0; a < place.count; a++) gradients.add(loadings[j] + 1 + a, onLoading * data[row + place.first + a]);
  }

  addScore(theta: Float64Array, data: Float64Array, row: number, pointScore: Float64Array, score: Float64Array): void {
    const { k, intercepts, loadings, place } = this;
    const { rule, centre, scale } = this.nodes;
    const unit = this.unitOf(data, row);
    for (let j = 0; j < intercepts.length; j++) {
      let total = 0;
      let moment = 0;
      for (let c = 0; c < k; c++) {
        total += pointScore[j * k + c];
        moment += pointScore[j * k + c] * rule.nodes[c];
      }
      if (intercepts[j] >= 0) score[intercepts[j]] += total;
      const i = loadings[j];
      if (i < 0) continue;
      const onLoading = centre[unit] * total + scale[unit] * moment;
      score[i] += onLoading * this.slope(theta, j);
      for (let a = 0; a < place.count; a++) score[i + 1 + a] += onLoading * data[row + place.first + a];
    }
  }
}

export function normalSupportOf({ support }: Composed): NormalSupport {
  return (support.inner ?? support) as NormalSupport;
}

/** Each location predictor gets a loading on the one effect. A lone loading is the effect's standard deviation. */
export function normalSupport(
  parameters: Parameters,
  problem: Problem,
  { predictors, intercepts }: Equation,
  nodes: Nodes,
): NormalSupport {
  const basis = problem.bases.effects;
  const count = basis.names.length;
  const isLone = count === 0 && predictors.filter(({ location }) => location).length === 1;
  const loadings = Int32Array.from(predictors, ({ location, label: { response, category }, spread }) => {
    if (!location) return -1;
    const label = { part: "loading", response, category };
    const first = isLone
      ? parameters.add({ ...label, term: "sd" }, spread)
      : parameters.addEquation(label, basis, spread);
    parameters.rescale(
      range(1 + count).map((a) => first + a),
      spread,
    );
    return first;
  });
  const place = { first: basis.firstColumn, count, numbered: quadratureOf(problem.spec) === "adaptive" };
  return new NormalSupport(
    nodes,
    place,
    Int32Array.from(intercepts, ([index]) => index),
    loadings,
  );
}
