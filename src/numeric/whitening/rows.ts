import { sum } from "../arrays.js";
import { type Basis, type Covariates, has, toBasis, type WeightedProfiles } from "../basis.js";
import { addOuter } from "../linear.js";
import { type Address, type Heap, vectorHeap } from "../vector/heap.js";

/** The rows' total weight, and each covariate's weighted sum and its range. */
export interface Ranges {
  total: number;
  sums: Float64Array;
  least: Float64Array;
  most: Float64Array;
}

/** The passes over the rows that have some covariates and a positive weight. */
export interface CovariateRows {
  ranges(): Ranges;
  /** The lower triangle of Σ weight × (x − centre)(x − centre)′. */
  squares(centre: Float64Array): Float64Array;
  rewrite(basis: Basis): void;
}

/** Visits those rows, each with the place of its first covariate. */
export function eachRow(
  tables: WeightedProfiles[],
  covariates: Covariates,
  visit: (data: Float64Array, x: number, weight: number) => void,
): void {
  for (const {
    profiles: { count, width, data },
    weights,
  } of tables) {
    for (let r = 0; r < count; r++)
      if (weights[r] > 0 && has(covariates, data, r * width))
        visit(data, r * width + covariates.firstColumn, weights[r]);
  }
}

function noRanges(n: number): Ranges {
  const [sums, least, most] = [0, Infinity, -Infinity].map((value) => new Float64Array(n).fill(value));
  return { total: 0, sums, least, most };
}

function scalarRows(tables: WeightedProfiles[], covariates: Covariates): CovariateRows {
  const n = covariates.names.length;
  return {
    ranges() {
      const ranges = noRanges(n);
      const { sums, least, most } = ranges;
      eachRow(tables, covariates, (data, x, weight) => {
        ranges.total += weight;
        for (let a = 0; a < n; a++) {
          sums[a] += weight * data[x + a];
          least[a] = Math.min(least[a], data[x + a]);
          most[a] = Math.max(most[a], data[x + a]);
        }
      });
      return ranges;
    },
    squares(centre) {
      const [squares, deviation] = [new Float64Array(n * n), new Float64Array(n)];
      eachRow(tables, covariates, (data, x, weight) => {
        for (let a = 0; a < n; a++) deviation[a] = data[x + a] - centre[a];
        addOuter(squares, deviation, weight);
      });
      return squares;
    },
    rewrite: (basis) => eachRow(tables, covariates, (data, x) => toBasis(basis, data, x - basis.firstColumn)),
  };
}

/** The numbers that are copied to the heap at a time. */
const PIECE = 2 ** 15;

/** Some rows in the heap. `part` is their place in the table. */
interface Piece {
  x: Address;
  width: number;
  count: number;
  weights: Address;
  part: Float64Array;
}

class VectorRows implements CovariateRows {
  private readonly n: number;

  constructor(
    private readonly heap: Heap,
    private readonly tables: WeightedProfiles[],
    private readonly covariates: Covariates,
  ) {
    this.n = covariates.names.length;
  }

  private eachPiece(visit: (piece: Piece) => void): void {
    const { heap, covariates } = this;
    const [table, weights] = [heap.take(PIECE + this.tables[0].profiles.width), heap.take(PIECE)];
    for (const {
      profiles: { count: rows, width, data },
      weights: own,
    } of this.tables) {
      for (let from = 0, step = Math.ceil(PIECE / width); from < rows; from += step) {
        const count = Math.min(step, rows - from);
        const part = data.subarray(from * width, (from + count) * width);
        heap.numbers.set(part, table / 8);
        heap.numbers.set(own.subarray(from, from + count), weights / 8);
        for (let r = 0; r < count && covariates.only; r++)
          if (!has(covariates, part, r * width)) heap.numbers[weights / 8 + r] = 0;
        visit({ x: table + 8 * covariates.firstColumn, width, count, weights, part });
      }
    }
  }

  ranges(): Ranges {
    const { heap, n } = this;
    const ranges = noRanges(n);
    heap.clear();
    const arrays = [ranges.sums, ranges.least, ranges.most];
    const places = arrays.map((array) => heap.copy(array));
    this.eachPiece(({ x, width, count, weights }) => {
      heap.kernels.addRanges(x, width, n, count, weights, ...places);
      ranges.total += sum(heap.view(weights, count));
    });
    arrays.forEach((array, at) => array.set(heap.view(places[at], n)));
    return ranges;
  }

  squares(centre: Float64Array): Float64Array {
    const { heap, n } = this;
    heap.clear();
    const [origin, squares, work] = [heap.copy(centre), heap.zeros(n * n), heap.take(128 * (n + 1))];
    this.eachPiece(({ x, width, count, weights }) => {
      heap.kernels.centreRows(x, width, n, count, weights, origin, true);
      heap.kernels.addSquares(x, width, n, count, weights, squares, work);
    });
    return heap.view(squares, n * n).slice();
  }

  rewrite({ centre, lower, firstColumn }: Basis): void {
    const { heap, n } = this;
    heap.clear();
    const [origin, factor, work] = [heap.copy(centre), heap.copy(lower), heap.take(8 * n)];
    this.eachPiece(({ x, width, count, weights, part }) => {
      heap.kernels.centreRows(x, width, n, count, weights, origin, false);
      heap.kernels.solveRows(x, width, n, count, weights, factor, work);
      part.set(heap.view(x - 8 * firstColumn, part.length));
    });
  }
}

/** Fewer numbers than this are not worth a kernel. */
const FEW = 2 ** 13;

export function covariateRows(tables: WeightedProfiles[], covariates: Covariates): CovariateRows {
  const heap = sum(tables.map(({ profiles }) => profiles.count)) * covariates.names.length >= FEW ? vectorHeap() : null;
  return heap ? new VectorRows(heap, tables, covariates) : scalarRows(tables, covariates);
}
