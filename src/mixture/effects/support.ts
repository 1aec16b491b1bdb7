import type { BlockDiagonal } from "../../em/block-diagonal.js";
import type { CellGradients } from "../../em/cell-gradients.js";
import type { Support } from "../../em/contracts.js";
import type { Composed } from "../../model/compose.js";
import type { Equation } from "../../model/equation/equation.js";
import type { Parameters } from "../../model/parameters.js";
import type { Problem } from "../../model/problem.js";
import type { SumSupport } from "../layers/sum-support.js";
import type { Nodes } from "../normal/nodes.js";
import { EffectCovariance } from "./covariance.js";

/** In place of a loading's index: a predictor that the effects do not reach, and the one whose loading is 1. */
const NONE = -2;
const ONE = -1;

/**
 * Normal effects at their nodes ν: predictor j gets λ_j w̃′Lν, with w̃ the row's columns as `EffectCovariance` has them.
 * State g × sets + s is node g of the unit's set s.
 */
export class EffectSupport implements Support {
  readonly k: number;
  readonly columns: number;
  readonly addCurvature?: Support["addCurvature"];
  private readonly whitening: Float64Array[];
  /** For the row in hand: w̃, L′w̃, and its unit's first set of nodes. */
  private readonly terms: Float64Array;
  private readonly slopes: Float64Array;
  private firstSet = 0;
  /** A number for each effect: L′w̃ in the coordinates of a set of nodes, or Σ pointScore × ν. */
  private readonly work: Float64Array;

  /** Its terms are `count` columns from `firstColumn` on, and under adaptation the unit's number follows them. */
  constructor(
    readonly nodes: Nodes,
    readonly covariance: EffectCovariance,
    readonly loadings: Int32Array,
    readonly firstColumn: number,
    private readonly count: number,
    private readonly isAdaptive: boolean,
  ) {
    this.k = nodes.count * nodes.sets;
    this.columns = count + Number(isAdaptive);
    this.whitening = covariance.blocks.flatMap(({ axes }) => axes);
    [this.terms, this.slopes, this.work] = [0, 1, 2].map(() => new Float64Array(covariance.dimensions));
    if (loadings.some((index) => index >= 0)) this.addCurvature = this.addProducts.bind(this);
  }

  /** The same effects at nodes that all units share. */
  at(nodes: Nodes): EffectSupport {
    return new EffectSupport(nodes, this.covariance, this.loadings, this.firstColumn, this.count, false);
  }

  private loading(theta: Float64Array, j: number): number {
    const index = this.loadings[j];
    return index >= 0 ? theta[index] : Number(index === ONE);
  }

  private read(theta: Float64Array, data: Float64Array, row: number): void {
    const { terms, slopes, whitening, count } = this;
    const { cells, dimensions: q } = this.covariance;
    const z = row + this.firstColumn;
    for (let a = 0; a < q; a++) {
      let term = whitening[a][0];
      for (let b = 0; b < count; b++) term += whitening[a][1 + b] * data[z + b];
      terms[a] = term;
      slopes[a] = 0;
      for (let e = 0; e <= a; e++) if (cells[a * q + e] >= 0) slopes[e] += term * theta[cells[a * q + e]];
    }
    this.firstSet = this.isAdaptive ? data[z + count] * this.nodes.sets : 0;
  }

  fill(theta: Float64Array, data: Float64Array, row: number, points: Float64Array): void {
    const { k, loadings, slopes, work } = this;
    const { count, sets, dimensions: q, centre, scale } = this.nodes;
    const z = this.nodes.rule.nodes;
    const own = loadings.indexOf(ONE) * k;
    this.read(theta, data, row);
    for (let s = 0, set = this.firstSet; s < sets; s++, set++) {
      let origin = 0;
      for (let f = 0; f < q; f++) {
        origin += slopes[f] * centre[set * q + f];
        work[f] = 0;
        for (let e = f; e < q; e++) work[f] += slopes[e] * scale[(set * q + e) * q + f];
      }
      for (let g = 0, at = 0; g < count; g++) {
        let point = origin;
        for (let f = 0; f < q; f++) point += work[f] * z[at++];
        points[own + g * sets + s] = point;
      }
    }
    for (let j = 0; j < loadings.length; j++) {
      const loading = this.loading(theta, j);
      if (loadings[j] !== ONE) for (let c = 0; c < k; c++) points[j * k + c] = loading * points[own + c];
    }
  }

  /** Leaves Σ pointScore × ν over one predictor's points in `work`. */
  private sumMoments(pointScore: Float64Array, j: number): Float64Array {
    const { k, work } = this;
    const { count, sets, dimensions: q, centre, scale } = this.nodes;
    const z = this.nodes.rule.nodes;
    for (let e = 0; e < q; e++) work[e] = 0;
    for (let s = 0, set = this.firstSet; s < sets; s++, set++) {
      for (let f = 0; f < q; f++) {
        let [total, moment] = [0, 0];
        for (let g = 0, point = j * k + s; g < count; g++, point += sets) {
          total += pointScore[point];
          moment += pointScore[point] * z[g * q + f];
        }
        work[f] += total * centre[set * q + f];
        for (let e = f; e < q; e++) work[e] += moment * scale[(set * q + e) * q + f];
      }
    }
    return work;
  }

  addScore(theta: Float64Array, data: Float64Array, row: number, pointScore: Float64Array, score: Float64Array): void {
    const { loadings, terms, slopes } = this;
    const { cells, dimensions: q } = this.covariance;
    this.read(theta, data, row);
    for (let j = 0; j < loadings.length; j++) {
      if (loadings[j] === NONE) continue;
      const moments = this.sumMoments(pointScore, j);
      for (let e = 0; e < q; e++) {
        if (loadings[j] >= 0) score[loadings[j]] += slopes[e] * moments[e];
        for (let a = e; a < q; a++)
          if (cells[a * q + e] >= 0) score[cells[a * q + e]] += this.loading(theta, j) * terms[a] * moments[e];
      }
    }
  }

  /** The only products of parameters are those of a loading with L. */
  private addProducts(
    theta: Float64Array,
    data: Float64Array,
    at: number,
    pointScore: Float64Array,
    { half, row, column }: BlockDiagonal,
  ): void {
    const { cells, dimensions: q } = this.covariance;
    this.read(theta, data, at);
    this.loadings.forEach((loading, j) => {
      if (loading < 0) return;
      const moments = this.sumMoments(pointScore, j);
      cells.forEach((index, cell) => {
        if (index >= 0) half[row[loading] + column[index]] -= this.terms[Math.floor(cell / q)] * moments[cell % q];
      });
    });
  }

  parameters(point: number): number[] {
    const loading = this.loadings[Math.floor(point / this.k)];
    return loading === NONE ? [] : [...this.covariance.indices, loading].filter((index) => index >= 0);
  }

  indexOf(): number {
    return -1;
  }

  differentiate(
    theta: Float64Array,
    data: Float64Array,
    row: number,
    point: number,
    scale: number,
    gradients: CellGradients,
  ): void {
    const { k, loadings, terms, slopes, nodes } = this;
    const { cells, dimensions: q } = this.covariance;
    const j = (point / k) | 0;
    const state = point - j * k;
    if (loadings[j] === NONE) return;
    if (state === 0) this.read(theta, data, row);
    const scaled = scale * this.loading(theta, j);
    let effect = 0;
    for (let e = 0; e < q; e++) {
      const value = nodes.at(this.firstSet + (state % nodes.sets), (state / nodes.sets) | 0, e);
      effect += slopes[e] * value;
      for (let a = e; a < q; a++) if (cells[a * q + e] >= 0) gradients.add(cells[a * q + e], scaled * terms[a] * value);
    }
    if (loadings[j] >= 0) gradients.add(loadings[j], scale * effect);
  }
}

export function effectSupportOf({ support }: Composed): EffectSupport {
  return (support as SumSupport<EffectSupport>).outer;
}

/** The effects are those on the first location predictor. Any other has a loading on them. */
export function effectSupport(
  parameters: Parameters,
  problem: Problem,
  { predictors }: Equation,
  nodes: Nodes,
): EffectSupport {
  const first = predictors.findIndex(({ location }) => location);
  const unit = predictors[first].spread;
  const covariance = new EffectCovariance(parameters, problem, unit);
  const loadings = Int32Array.from(predictors, ({ location, label: { response, category }, spread }, j) => {
    if (!location || j === first) return location ? ONE : NONE;
    const index = parameters.add({ part: "effect", response, category, term: "loading" }, spread / unit);
    parameters.rescale([index], spread / unit);
    parameters.starts.set(index, 0.7);
    return index;
  });
  const { firstColumn, names } = problem.bases.normal;
  return new EffectSupport(
    nodes,
    covariance,
    loadings,
    firstColumn,
    names.length,
    problem.spec.effects!.quadrature === "adaptive",
  );
}
