import { clearDerivatives, createCells } from "../cells.js";
import { SMALLEST } from "../exponentials.js";
import type { Cells, Family, Kernel, Place, VectorForm } from "../family.js";
import type { JointSolver } from "./layout.js";

/** A solver sees no smaller marginal probability, so that the product of two stays a normal number. */
export const LEAST_MARGINAL = 1e-120;

/** One response's own kernel, run on a workspace with a row for each of its categories. */
interface MarginalModel {
  kernel: Kernel;
  place: Place;
  categories: number;
  /** Where its categories start in the solver's `marginals`. */
  start: number;
  cells: Cells;
}

/**
 * Any categorical responses under the marginal link. Each family's kernel gives its marginal probabilities m_j and
 * their derivatives, and a solver the probability P of the observed outcomes. By the chain rule, the derivative in a family's
 * predictor is Σ_j (∂ log P / ∂ log m_j) × (derivative of log m_j). The last predictors are the solver's log-odds ratios.
 * Arrays are laid out as `Cells` says. Where no distribution matches, the value is NaN and the derivatives are 0.
 */
export class JointKernel implements Kernel {
  readonly logScale = false;
  private readonly margins: MarginalModel[] = [];
  private readonly outcomes: Int32Array;
  private readonly firstRatio: number;

  constructor(
    families: Family[],
    places: Place[],
    private readonly solver: JointSolver,
    readonly vector?: VectorForm,
  ) {
    let start = 0;
    let predictors = 0;
    for (const [h, family] of families.entries()) {
      const { categories } = family;
      const cells = createCells(categories, 1, family.locations + family.shapes.length, 0);
      cells.data.set(cells.data.map((_, category) => category));
      const kernel = family.kernel({ predictor: 0, column: 0 });
      this.margins.push({ kernel, place: places[h], categories, start, cells });
      start += categories;
      predictors += cells.predictors;
    }
    this.outcomes = new Int32Array(families.length);
    this.firstRatio = predictors;
  }

  measure(cells: Cells, from: number, to: number): void {
    const { margins } = this;
    for (let h = 0; h < margins.length; h++) copyPoints(margins[h], cells);
    for (let first = from; first < to;) {
      let end = first + 1;
      while (end < to && haveSameBase(cells, first, end)) end++;
      for (let h = 0; h < margins.length; h++) measureCategories(margins[h], cells, first);
      this.measureAlike(cells, first, end);
      first = end;
    }
  }

  /** Rows with the same predictors have the same table, which is solved once for each state. */
  private measureAlike(cells: Cells, from: number, to: number): void {
    const { k, value } = cells;
    const predictors = this.firstRatio + this.solver.logOddsRatios.length;
    for (let row = from; row < to; row++) clearDerivatives(cells, row, 0, predictors);
    for (let c = 0; c < k; c++) {
      let isSolved: boolean | undefined;
      for (let row = from; row < to; row++) {
        const observed = this.readOutcomes(cells, row);
        if (observed === 0) value[row * k + c] = 1;
        else if (!(isSolved ??= this.solve(cells, c))) value[row * k + c] = NaN;
        else {
          const probability = observed === 1 ? this.observeOne(c, k) : this.solver.observe(this.outcomes);
          value[row * k + c] = Math.max(probability, SMALLEST);
          this.writeDerivatives(cells, row, c);
        }
      }
    }
  }

  /** Returns how many are observed. */
  private readOutcomes({ data, width }: Cells, row: number): number {
    const { margins, outcomes } = this;
    let observed = 0;
    for (let h = 0; h < margins.length; h++) {
      const y = data[row * width + margins[h].place.column];
      outcomes[h] = Number.isNaN(y) ? -1 : y;
      if (outcomes[h] >= 0) observed++;
    }
    return observed;
  }

  private solve({ k, points }: Cells, c: number): boolean {
    const { margins, solver, firstRatio } = this;
    const { marginals, logOddsRatios } = solver;
    for (let h = 0; h < margins.length; h++) {
      const { categories, start, cells } = margins[h];
      for (let j = 0; j < categories; j++) marginals[start + j] = Math.max(cells.value[j * k + c], LEAST_MARGINAL);
    }
    for (let j = 0; j < logOddsRatios.length; j++) logOddsRatios[j] = points[(firstRatio + j) * k + c];
    return solver.solve();
  }

  /** A lone observed response has its marginal probability. */
  private observeOne(c: number, k: number): number {
    const { margins, outcomes, solver } = this;
    let h = 0;
    while (outcomes[h] < 0) h++;
    solver.ratioDerivatives.fill(0);
    solver.marginalDerivatives.fill(0);
    solver.marginalDerivatives[margins[h].start + outcomes[h]] = 1;
    return margins[h].cells.value[outcomes[h] * k + c];
  }

  private writeDerivatives({ k, predictors, derivative }: Cells, row: number, c: number): void {
    const { margins, firstRatio } = this;
    const { marginalDerivatives, ratioDerivatives } = this.solver;
    const derivativeAt = row * predictors * k + c;
    for (let h = 0; h < margins.length; h++) {
      const { categories, start, place, cells: own } = margins[h];
      for (let predictor = 0; predictor < own.predictors; predictor++) {
        let sum = 0;
        for (let j = 0; j < categories; j++) {
          sum += marginalDerivatives[start + j] * own.derivative[(j * own.predictors + predictor) * k + c];
        }
        derivative[derivativeAt + (place.predictor + predictor) * k] = sum;
      }
    }
    for (let j = 0; j < ratioDerivatives.length; j++)
      derivative[derivativeAt + (firstRatio + j) * k] = ratioDerivatives[j];
  }
}

function haveSameBase({ base, predictors }: Cells, row: number, other: number): boolean {
  for (let j = 0; j < predictors; j++) if (base[row * predictors + j] !== base[other * predictors + j]) return false;
  return true;
}

function copyPoints({ categories, place, cells: own }: MarginalModel, { k, points }: Cells): void {
  const size = own.predictors * k;
  if (own.points.length < size) {
    own.points = new Float64Array(size);
    own.value = new Float64Array(categories * k);
    own.derivative = new Float64Array(categories * size);
  }
  own.k = k;
  for (let at = 0; at < size; at++) own.points[at] = points[place.predictor * k + at];
}

function measureCategories({ kernel, categories, place, cells: own }: MarginalModel, cells: Cells, row: number): void {
  const first = row * cells.predictors + place.predictor;
  for (let j = 0; j < categories; j++) {
    for (let predictor = 0; predictor < own.predictors; predictor++) {
      own.base[j * own.predictors + predictor] = cells.base[first + predictor];
    }
  }
  kernel.measure(own, 0, categories);
}
