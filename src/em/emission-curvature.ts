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
    this.moments = new Float64Array(k * parts.slopes.columns);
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
            this.sumRun(profiles, from, to, group[slot], b, count, above, below, information);
            this.addRun(theta, profiles, from, group[slot], b, information);
            from = to;
          }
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

  /** Fills `totals` and `moments` for the predictors a and b, and adds the products of their slopes. */
  private sumRun(
    { data, width }: Profiles,
    from: number,
    to: number,
    a: number,
    b: number,
    count: Float64Array,
    above: Cells,
    below: Cells,
    { row, column, half }: BlockDiagonal,
  ): void {
    const { totals, moments } = this;
    const { cells, slopes } = this.parts;
    const { k, predictors } = cells;
    const { first, firstColumn } = slopes;
    const columns = first[a] < 0 && first[b] < 0 ? 0 : slopes.columns;
    const inverse = below === cells ? 1 / STEP : 0.5 / STEP;
    const { value: upperValue, derivative: upper } = above;
    const { value: lowerValue, derivative: lower } = below;
    for (let c = 0; c < k; c++) totals[c] = 0;
    for (let cell = 0; cell < k * columns; cell++) moments[cell] = 0;
    for (let r = from; r < to; r++) {
      const x = r * width + firstColumn;
      const cell = (r * predictors + b) * k;
      let total = 0;
      for (let c = 0; c < k; c++) {
        // Where a step leaves the predictors that match a distribution, the kernel has no derivative.
        if (count[r * k + c] < 1e-30 || Number.isNaN(upperValue[r * k + c] + lowerValue[r * k + c])) continue;
        const weight = count[r * k + c] * (lower[cell + c] - upper[cell + c]) * inverse;
        totals[c] += weight;
        total += weight;
        for (let i = 0; i < columns; i++) moments[(c * columns + i) | 0] += weight * data[(x + i) | 0];
      }
      if (first[a] < 0 || first[b] < 0) continue;
      for (let i = 0; i < columns; i++) {
        const scaled = total * data[x + i];
        const line = row[first[a] + i] + column[first[b]];
        const end = a === b ? i : columns;
        for (let l = 0; l < end; l++) half[(line + l) | 0] += scaled * data[(x + l) | 0];
        if (a === b) half[line + i] += (scaled * data[x + i]) / 2;
      }
    }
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
