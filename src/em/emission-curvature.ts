import { createCells } from "../glm/cells.js";
import type { Cells, Kernel } from "../glm/family.js";
import { atLeast } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";
import type { BlockDiagonal } from "./block-diagonal.js";
import { CellGradients } from "./cell-gradients.js";
import { endOfRun, type Support } from "./contracts.js";
import type { Slopes } from "./slopes.js";

/** The step in a linear predictor by which a kernel's derivatives are differenced. */
const STEP = 1e-5;

/** An emission, as its last evaluation left it. */
interface Parts {
  kernel: Kernel;
  cells: Cells;
  slopes: Slopes;
  support: Support;
}

/**
 * The complete-data information of the responses: Σ count × w_ab × (∂η_a/∂θ)(∂η_b/∂θ)′ over rows, states and pairs of
 * linear predictors, with w_ab = −∂² log f / ∂η_a∂η_b. A family need not know w, which is a difference of its kernel's
 * derivatives. Independent responses are all differenced at once, so the cost grows only linearly with their number.
 */
export class EmissionCurvature {
  private readonly above: Cells;
  private readonly below: Cells;
  /** Over a run of rows, by state: Σ count × w, and the same times each covariate, k × columns. */
  private readonly totals: Float64Array;
  private readonly moments: Float64Array;
  /** Over all rows: the lower triangle of Σ count × w × xx′, columns × columns. */
  private readonly products: Float64Array;
  /** count × w for up to four rows, (k + 1) × 4, with the sum over the states last. */
  private readonly weights: Float64Array;
  private readonly gradients = new CellGradients();
  /** The groups without the predictors whose M-step is closed. */
  private readonly openGroups: number[][];

  /** `groups` lists the predictors that meet in w. */
  constructor(
    private readonly parts: Parts,
    private readonly groups: number[][],
    closed: number[],
  ) {
    const { k, predictors } = parts.cells;
    this.above = createCells(0, 0, predictors, k);
    this.below = createCells(0, 0, predictors, k);
    this.totals = new Float64Array(k);
    const { columns } = parts.slopes;
    this.moments = new Float64Array(k * columns);
    this.products = new Float64Array(columns * columns);
    this.weights = new Float64Array((k + 1) * 4);
    this.openGroups = groups.map((group) => group.filter((j) => !closed.includes(j)));
  }

  add(theta: Float64Array, profiles: Profiles, count: Float64Array, information: BlockDiagonal, exact: boolean): void {
    const { cells, support } = this.parts;
    const groups = exact ? this.groups : this.openGroups;
    for (let slot = 0; groups.some((group) => slot < group.length); slot++) {
      const reached = groups.filter((group) => slot < group.length);
      const moved = reached.map((group) => group[slot]);
      const above = this.measure(this.above, theta, profiles, moved, STEP);
      const below = exact ? this.measure(this.below, theta, profiles, moved, -STEP) : cells;
      for (const group of reached) {
        for (const b of group.slice(0, slot + 1)) {
          for (let from = 0; from < profiles.count;) {
            const to = endOfRun(support, profiles, from, profiles.count);
            this.sumRun(profiles, from, to, group[slot], b, count, above, below);
            this.addRun(theta, profiles, from, group[slot], b, information);
            from = to;
          }
          this.addProducts(group[slot], b, information);
        }
      }
    }
    if (exact && support.addCurvature) this.addSupportCurvature(theta, profiles, count, information);
  }

  /** Runs the kernel with some predictors moved. */
  private measure(own: Cells, theta: Float64Array, profiles: Profiles, moved: number[], step: number): Cells {
    const { kernel, cells, support } = this.parts;
    const { k, points } = own;
    own.data = cells.data;
    own.width = cells.width;
    own.base = cells.base;
    own.value = atLeast(own.value, profiles.count * k);
    own.derivative = atLeast(own.derivative, profiles.count * k * own.predictors);
    for (let from = 0; from < profiles.count;) {
      const to = endOfRun(support, profiles, from, profiles.count);
      support.fill(theta, profiles.data, from * profiles.width, points);
      for (const j of moved) for (let c = 0; c < k; c++) points[j * k + c] += step;
      kernel.measure(own, from, to);
      from = to;
    }
    return own;
  }

  /** Fills `totals` and `moments` for the predictors a and b, and adds to `products`. */
  private sumRun(
    { data, width }: Profiles,
    from: number,
    to: number,
    a: number,
    b: number,
    count: Float64Array,
    above: Cells,
    below: Cells,
  ): void {
    const { totals, moments, products, weights } = this;
    const { cells, slopes } = this.parts;
    const { k, predictors } = cells;
    const { first, firstColumn } = slopes;
    const columns = first[a] < 0 && first[b] < 0 ? 0 : slopes.columns;
    const inverse = below === cells ? 1 / STEP : 0.5 / STEP;
    const { value: upperValue, derivative: upper } = above;
    const { value: lowerValue, derivative: lower } = below;
    for (let c = 0; c < k; c++) totals[c] = 0;
    for (let cell = 0; cell < k * columns; cell++) moments[cell] = 0;
    for (let start = from; start < to; start += 4) {
      const size = Math.min(4, to - start);
      for (let at = 0; at < weights.length; at++) weights[at] = 0;
      for (let r = start; r < start + size; r++) {
        const cell = (r * predictors + b) * k;
        for (let c = 0; c < k; c++) {
          // Where a step leaves the predictors that match a distribution, the kernel has no derivative.
          if (count[r * k + c] < 1e-30 || Number.isNaN(upperValue[r * k + c] + lowerValue[r * k + c])) continue;
          const weight = count[r * k + c] * (lower[cell + c] - upper[cell + c]) * inverse;
          totals[c] += weight;
          weights[4 * c + r - start] = weight;
          weights[4 * k + r - start] += weight;
        }
      }
      // Four rows share each load and store of a sum. Past the run's end its last row stands in, with no weight.
      const x0 = start * width + firstColumn;
      const x1 = size > 1 ? x0 + width : x0;
      const x2 = size > 2 ? x1 + width : x1;
      const x3 = size > 3 ? x2 + width : x2;
      for (let i = 0; i < columns; i++) {
        const v0 = data[(x0 + i) | 0];
        const v1 = data[(x1 + i) | 0];
        const v2 = data[(x2 + i) | 0];
        const v3 = data[(x3 + i) | 0];
        for (let c = 0, at = 0; c < k; c++, at += 4)
          moments[(c * columns + i) | 0] +=
            weights[at] * v0 + weights[at + 1] * v1 + weights[at + 2] * v2 + weights[at + 3] * v3;
        if (first[a] < 0 || first[b] < 0) continue;
        const s0 = weights[4 * k] * v0;
        const s1 = weights[4 * k + 1] * v1;
        const s2 = weights[4 * k + 2] * v2;
        const s3 = weights[4 * k + 3] * v3;
        for (let l = 0, line = i * columns; l <= i; l++)
          products[(line + l) | 0] +=
            s0 * data[(x0 + l) | 0] + s1 * data[(x1 + l) | 0] + s2 * data[(x2 + l) | 0] + s3 * data[(x3 + l) | 0];
      }
    }
  }

  /** Moves `products` to the slopes of the predictors a and b. */
  private addProducts(a: number, b: number, { row, column, half }: BlockDiagonal): void {
    const { products } = this;
    const { first, columns } = this.parts.slopes;
    if (first[a] < 0 || first[b] < 0) return;
    for (let i = 0; i < columns; i++) {
      const line = row[first[a] + i] + column[first[b]];
      for (let l = 0; l < i; l++) {
        half[line + l] += products[i * columns + l];
        if (a !== b) half[row[first[a] + l] + column[first[b]] + i] += products[i * columns + l];
      }
      half[line + i] += products[i * columns + i] / (a === b ? 2 : 1);
    }
    products.fill(0);
  }

  /** Adds a run's products of the support's parameters with each other and with the slopes. */
  private addRun(
    theta: Float64Array,
    { data, width }: Profiles,
    r: number,
    a: number,
    b: number,
    information: BlockDiagonal,
  ): void {
    const { totals, gradients } = this;
    const { cells, support } = this.parts;
    const { k } = cells;
    const { row, column, half } = information;
    gradients.clear();
    for (let j = a, side = 0; side < (a === b ? 1 : 2); j = b, side++) {
      for (let c = 0; c < k; c++) {
        gradients.openCell(c);
        support.differentiate(theta, data, r * width, j * k + c, 1, gradients);
      }
    }
    const { first, parameter, weight } = gradients;
    for (let c = 0; c < k; c++) {
      const other = a === b ? c : k + c;
      const total = a === b ? totals[c] / 2 : totals[c];
      for (let e = first[c]; e < first[c + 1]; e++) {
        const line = row[parameter[e]];
        const scaled = total * weight[e];
        for (let f = first[other]; f < first[other + 1]; f++) half[line + column[parameter[f]]] += scaled * weight[f];
      }
      this.addWithSlopes(c, c, b, information);
      if (a !== b) this.addWithSlopes(other, c, a, information);
    }
  }

  private addWithSlopes(term: number, c: number, j: number, { row, column, half }: BlockDiagonal): void {
    const { first: firstSlope, columns } = this.parts.slopes;
    if (firstSlope[j] < 0 || columns === 0) return;
    const { first, parameter, weight } = this.gradients;
    for (let e = first[term]; e < first[term + 1]; e++) {
      const line = row[parameter[e]] + column[firstSlope[j]];
      for (let i = 0; i < columns; i++) half[line + i] += weight[e] * this.moments[c * columns + i];
    }
  }

  private addSupportCurvature(
    theta: Float64Array,
    profiles: Profiles,
    count: Float64Array,
    information: BlockDiagonal,
  ): void {
    const { k, predictors, derivative } = this.parts.cells;
    const pointScore = new Float64Array(predictors * k);
    for (let r = 0; r < profiles.count; r++) {
      for (let point = 0; point < pointScore.length; point++)
        pointScore[point] = count[r * k + (point % k)] * derivative[r * predictors * k + point];
      this.parts.support.addCurvature!(theta, profiles.data, r * profiles.width, pointScore, information);
    }
  }
}
