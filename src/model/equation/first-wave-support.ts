import type { BlockDiagonal } from "../../em/block-diagonal.js";
import { CellGradients } from "../../em/cell-gradients.js";
import type { Support } from "../../em/contracts.js";
import { range } from "../../numeric/arrays.js";
import type { Parameters } from "../parameters.js";
import type { Problem } from "../problem.js";
import type { Equation } from "./equation.js";

/** The indices in θ, by predictor, of what the joint model adds to a support. */
export interface FirstWaveIndices {
  /** The first wave's own intercept or shape. */
  intercepts: Int32Array;
  /** λ₀; -1 where it is fixed. */
  loadings: Int32Array;
  /** The first coefficient δ of the unit's means; -1 for a shape predictor, which the effect does not reach. */
  means: Int32Array;
}

/**
 * The joint model of the first and later waves (Skrondal and Rabe-Hesketh 2014, eq. 13). With e_c the points of another
 * support and m the unit's means, a later row has e_c + m′δ, and a first row a₀ + λ₀ (e_c + m′δ).
 * After the other support's columns come the means, and then a flag that is 1 at first rows.
 */
export class FirstWaveSupport implements Support {
  readonly k: number;
  readonly firstColumn: number;
  readonly columns: number;
  private readonly effects: Float64Array;
  private readonly gradients = new CellGradients();
  private readonly pointScore: Float64Array;

  constructor(
    readonly later: Support,
    private readonly nMeans: number,
    private readonly indices: FirstWaveIndices,
    private readonly fixedLoading: number,
  ) {
    this.k = later.k;
    this.firstColumn = later.firstColumn;
    this.columns = later.columns + nMeans + 1;
    this.effects = new Float64Array(indices.intercepts.length * this.k);
    this.pointScore = new Float64Array(this.effects.length);
  }

  private isFirst(data: Float64Array, row: number): boolean {
    return data[row + this.firstColumn + this.columns - 1] === 1;
  }

  private loading(theta: Float64Array, j: number): number {
    const { loadings, means } = this.indices;
    if (means[j] < 0) return 0;
    return loadings[j] < 0 ? this.fixedLoading : theta[loadings[j]];
  }

  private fillEffects(theta: Float64Array, data: Float64Array, row: number, points: Float64Array): void {
    const { k, nMeans } = this;
    const { means } = this.indices;
    const m = row + this.firstColumn + this.later.columns;
    this.later.fill(theta, data, row, points);
    for (let j = 0; j < means.length; j++) {
      if (means[j] < 0) continue;
      let shift = 0;
      for (let a = 0; a < nMeans; a++) shift += data[m + a] * theta[means[j] + a];
      for (let c = 0; c < k; c++) points[j * k + c] += shift;
    }
  }

  fill(theta: Float64Array, data: Float64Array, row: number, points: Float64Array): void {
    const { k } = this;
    const { intercepts } = this.indices;
    this.fillEffects(theta, data, row, points);
    if (!this.isFirst(data, row)) return;
    for (let j = 0; j < intercepts.length; j++) {
      const loading = this.loading(theta, j);
      for (let c = 0; c < k; c++) points[j * k + c] = theta[intercepts[j]] + loading * points[j * k + c];
    }
  }

  addScore(theta: Float64Array, data: Float64Array, row: number, pointScore: Float64Array, score: Float64Array): void {
    const { k, nMeans } = this;
    const { means } = this.indices;
    const onEffects = this.isFirst(data, row) ? this.throughFirstWave(theta, data, row, pointScore, score) : pointScore;
    const m = row + this.firstColumn + this.later.columns;
    this.later.addScore(theta, data, row, onEffects, score);
    for (let j = 0; j < means.length; j++) {
      if (means[j] < 0) continue;
      let total = 0;
      for (let c = 0; c < k; c++) total += onEffects[j * k + c];
      for (let a = 0; a < nMeans; a++) score[means[j] + a] += total * data[m + a];
    }
  }

  parameters(point: number): number[] {
    const { intercepts, loadings, means } = this.indices;
    const j = Math.floor(point / this.k);
    const ofMeans = means[j] < 0 ? [] : range(this.nMeans).map((a) => means[j] + a);
    return [...this.later.parameters(point), ...ofMeans, intercepts[j], loadings[j]].filter((index) => index >= 0);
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
    if (!this.isFirst(data, row)) return this.differentiateEffect(theta, data, row, point, scale, gradients);
    const { intercepts, loadings } = this.indices;
    const j = Math.floor(point / this.k);
    this.differentiateEffect(theta, data, row, point, scale * this.loading(theta, j), gradients);
    gradients.add(intercepts[j], scale);
    if (loadings[j] < 0) return;
    // Callers go through a predictor's states in order, so its effects are found once.
    if (point === j * this.k) this.fillEffects(theta, data, row, this.effects);
    gradients.add(loadings[j], scale * this.effects[point]);
  }

  private differentiateEffect(
    theta: Float64Array,
    data: Float64Array,
    row: number,
    point: number,
    scale: number,
    gradients: CellGradients,
  ): void {
    const first = this.indices.means[Math.floor(point / this.k)];
    const m = row + this.firstColumn + this.later.columns;
    this.later.differentiate(theta, data, row, point, scale, gradients);
    if (first >= 0) for (let a = 0; a < this.nMeans; a++) gradients.add(first + a, scale * data[m + a]);
  }

  /** Beside the other support's own, the only product of parameters is λ₀ times an effect. */
  addCurvature(
    theta: Float64Array,
    data: Float64Array,
    row: number,
    pointScore: Float64Array,
    information: BlockDiagonal,
  ): void {
    const { k, gradients, later } = this;
    if (!this.isFirst(data, row)) return later.addCurvature?.(theta, data, row, pointScore, information);
    if (later.addCurvature) {
      const scaled = pointScore.map((value, point) => value * this.loading(theta, Math.floor(point / k)));
      later.addCurvature(theta, data, row, scaled, information);
    }
    this.indices.loadings.forEach((loading, j) => {
      if (loading < 0) return;
      gradients.clear();
      gradients.openCell(0);
      for (let point = j * k; point < (j + 1) * k; point++)
        this.differentiateEffect(theta, data, row, point, pointScore[point], gradients);
      for (let e = 0; e < gradients.first[1]; e++)
        information.half[information.row[loading] + information.column[gradients.parameter[e]]] -= gradients.weight[e];
    });
  }

  /** Adds the score of a₀ and λ₀, and returns the pointScore that reaches the effects. */
  private throughFirstWave(
    theta: Float64Array,
    data: Float64Array,
    row: number,
    pointScore: Float64Array,
    score: Float64Array,
  ): Float64Array {
    const { k, effects } = this;
    const { intercepts, loadings } = this.indices;
    this.fillEffects(theta, data, row, effects);
    for (let j = 0; j < intercepts.length; j++) {
      const loading = this.loading(theta, j);
      for (let cell = j * k; cell < (j + 1) * k; cell++) {
        score[intercepts[j]] += pointScore[cell];
        if (loadings[j] >= 0) score[loadings[j]] += pointScore[cell] * effects[cell];
        this.pointScore[cell] = loading * pointScore[cell];
      }
    }
    return this.pointScore;
  }
}

/** Gives a support the first wave of the joint model. */
export function withFirstWave(parameters: Parameters, problem: Problem, equation: Equation, later: Support): Support {
  const { predictors, intercepts, firstWave } = equation;
  const basis = problem.bases.means;
  const fixed = problem.spec.firstLoading;
  const means = Int32Array.from(predictors, ({ location, label: { response, category }, spread }, j) => {
    if (!location) return -1;
    const first = parameters.addSlopes({ part: "response", response, category }, basis, spread);
    parameters.inBasis(basis, first, intercepts[j]);
    parameters.rescale(
      range(basis.names.length).map((a) => first + a),
      spread,
    );
    return first;
  });
  // With one state and no normal effects there is nothing to scale.
  const isFree = fixed === undefined && (!equation.freePoints || later.k > 1 || problem.spec.effects !== undefined);
  const loadings = Int32Array.from(predictors, ({ location, label: { response, category } }) =>
    location && isFree ? parameters.add({ part: "loading", response, category, term: "firstWave" }) : -1,
  );
  const indices = { intercepts: Int32Array.from(firstWave!.intercepts, ([index]) => index), loadings, means };
  Object.assign(firstWave!, { loadings, fixedLoading: fixed ?? 1 });
  return new FirstWaveSupport(later, basis.names.length, indices, fixed ?? 1);
}
