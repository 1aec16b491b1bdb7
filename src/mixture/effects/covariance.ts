import type { Parameters } from "../../model/parameters.js";
import type { Problem } from "../../model/problem.js";
import { range } from "../../numeric/arrays.js";
import type { Basis } from "../../numeric/basis.js";
import { congruence, dot, eigen, norm, orthogonalise, solveUpper } from "../../numeric/linear.js";
import { rootOfMatrix, triangularRoot } from "../../result/covariance-root.js";

/** The diagonal of L at the start: for a block's first effect if that is the intercept, and for any other. */
const START = { intercept: 0.7, slope: 0.3 };
/** A direction in which L is shorter than this has no variance. */
const NO_LENGTH = 1e-7;

/** A lower triangle with the same products of rows. */
function triangle(rows: ArrayLike<number>[]): number[][] {
  return triangularRoot(rows, 1e-15).lower.map((row) => rows.map((_, e) => row[e] ?? 0));
}

/** The correlation of two rows of a root; 0 if either has no length. */
function correlation(a: number[], b: number[]): number {
  return Math.max(-1, Math.min(1, dot(a, b) / norm(a) / norm(b) || 0));
}

/**
 * Effects that may be correlated. Their columns w are R w̃, with w̃ orthonormal over the rows, and they add w̃′Lν for a
 * standard normal ν. L is a lower triangle of free parameters, so a variance of 0 or a correlation of 1 is an ordinary
 * point, and the fit does not depend on the columns' units or origins.
 */
class Block {
  readonly size: number;
  /** w̃, by its coefficients on 1 and the basis's coordinates. */
  readonly axes: Float64Array[] = [];
  /** The cells of L, the diagonal first, and the index in θ of each. */
  readonly cells: [number, number][];
  readonly indices: number[];
  private readonly lower: Float64Array;

  constructor(
    parameters: Parameters,
    { centre, lower, names }: Basis,
    readonly places: number[],
    private readonly spread: number,
  ) {
    const n = (this.size = places.length);
    const count = names.length;
    this.lower = new Float64Array(n * n);
    places.forEach((place, a) => {
      const rest = new Float64Array(1 + count);
      rest[0] = place === 0 ? 1 : centre[place - 1];
      if (place > 0) rest.set(lower.subarray((place - 1) * count, place * count), 1);
      this.lower.set([...orthogonalise(rest, this.axes), norm(rest)], a * n);
      this.axes.push(rest.map((value) => value / norm(rest)));
    });
    const terms = places.map((place) => names[place - 1] ?? "(Intercept)");
    const units = this.rootOf(range(n).map((a) => range(n).map((e) => Number(a === e)))).map(norm);
    this.cells = [
      ...range(n).map((a): [number, number] => [a, a]),
      ...range(n).flatMap((a) => range(a).map((e): [number, number] => [a, e])),
    ];
    this.indices = this.cells.map(([a, e]) =>
      a === e
        ? parameters.add({ part: "effect", term: `sd[${terms[a]}]` }, units[a])
        : parameters.add({ part: "effect", term: `cor[${terms[e]},${terms[a]}]` }),
    );
    places.forEach((place, a) => parameters.starts.set(this.indices[a], place === 0 ? START.intercept : START.slope));
    parameters.reportThrough(this.indices, this.report, this.read);
  }

  /** The least share of a column's length that the columns before it do not have. */
  get leastShare(): number {
    const n = this.size;
    return Math.min(...range(n).map((a) => this.lower[a * n + a] / norm(this.lower.subarray(a * n, (a + 1) * n))));
  }

  private square(values: number[], diagonal = false): number[][] {
    const matrix = range(this.size).map(() => range(this.size).map(() => 0));
    this.cells.forEach(([a, e], at) => {
      matrix[a][e] = diagonal && a === e ? 1 : values[at];
      if (diagonal) matrix[e][a] = matrix[a][e];
    });
    return matrix;
  }

  factorAt(theta: Float64Array): number[][] {
    return this.square(this.indices.map((index) => theta[index]));
  }

  /** A root of the covariance of the effects on the columns as they were given: R′⁻¹L, in the response's units. */
  rootOf(factor: number[][]): number[][] {
    const columns = factor.map((_, e) =>
      solveUpper(
        this.lower,
        factor.map((row) => row[e]),
      ),
    );
    return factor.map((_, a) => columns.map((column) => this.spread * column[a]));
  }

  private readonly report = (values: number[]): number[] => {
    const root = this.rootOf(this.square(values));
    return this.cells.map(([a, e]) => (a === e ? norm(root[a]) : correlation(root[a], root[e])));
  };

  private readonly read = (values: number[]): number[] => {
    const n = this.size;
    const root = rootOfMatrix(this.square(values, true).flat(), n);
    const factor = triangle(
      range(n).map((b) =>
        root[0].map((_, e) =>
          range(n).reduce((total, a) => total + (this.lower[a * n + b] * values[a] * root[a][e]) / this.spread, 0),
        ),
      ),
    );
    return this.cells.map(([a, e]) => factor[a][e]);
  };

  /** θ with the `count` least directions of the covariance taken out. */
  reduced(theta: Float64Array, count: number): Float64Array {
    const n = this.size;
    const identity = new Float64Array(n * n).map((_, at) => Number(at % (n + 1) === 0));
    const axes = eigen(congruence(this.factorAt(theta), identity), n).slice(count);
    const factor = triangle(
      range(n).map((a) => axes.map(({ value, vector }) => vector[a] * Math.sqrt(Math.max(value, 0)))),
    );
    const result = theta.slice();
    this.cells.forEach(([a, e], at) => (result[this.indices[at]] = factor[a][e]));
    return result;
  }

  /** Without any variance all its parameters are at a bound, and with a singular covariance its correlations are. */
  atBound(theta: Float64Array): number[] {
    const factor = this.factorAt(theta);
    if (norm(factor.flat()) < NO_LENGTH) return this.indices;
    const isSingular = triangle(factor).some((row, a) => Math.abs(row[a]) < NO_LENGTH);
    return isSingular ? this.indices.slice(this.size) : [];
  }
}

/** The covariance of all of a formula's effects, block by block. */
export class EffectCovariance {
  readonly blocks: Block[];
  readonly dimensions: number;
  /** The rows of the whole L: the index in θ of each cell, or -1 for a 0. */
  readonly cells: Int32Array;

  /** `spread` is the unit of the predictor that the effects shift. */
  constructor(parameters: Parameters, { spec, bases }: Problem, spread: number) {
    this.blocks = spec.effects!.blocks.map((places) => new Block(parameters, bases.normal, places, spread));
    const q = (this.dimensions = spec.effects!.terms.length);
    this.cells = new Int32Array(q * q).fill(-1);
    this.blocks.reduce((first, { cells, indices, size }) => {
      cells.forEach(([a, e], at) => (this.cells[(first + a) * q + first + e] = indices[at]));
      return first + size;
    }, 0);
  }

  get indices(): number[] {
    return this.blocks.flatMap(({ indices }) => indices);
  }

  /** The effects on their own columns, in the response's units, at some values of ν. */
  effectsAt(theta: Float64Array, standard: ArrayLike<number>): number[] {
    const values = Array.from(standard);
    return this.blocks.flatMap((block) => {
      const own = values.splice(0, block.size);
      return block.rootOf(block.factorAt(theta)).map((row) => dot(row, own));
    });
  }

  /** θ with L times a factor, and its diagonal at least a share of the usual start: 0 is stationary in any sample. */
  scaled(theta: Float64Array, factor: number, least: number): Float64Array {
    const result = theta.slice();
    for (const { indices, places } of this.blocks) {
      indices.forEach((index, at) => {
        const floor = at < places.length ? least * (places[at] === 0 ? START.intercept : START.slope) : 0;
        result[index] = Math.abs(factor * theta[index]) < floor ? floor : factor * theta[index];
      });
    }
    return result;
  }
}
