import { range, sum } from "../../../numeric/arrays.js";
import { cholesky, mirror, norm, solveCholesky, submatrix } from "../../../numeric/linear.js";

/** A column as (x - centre) / scale, which lies within [-1, 1]. A scale of 0 marks a constant. */
export interface Scaled {
  values: Float64Array;
  centre: number;
  scale: number;
  /** If so, x / scale lies there too. */
  spansZero?: boolean;
}

/** Spread below this share of a column's size is rounding error. */
const ROUNDING = 1e-13;

export function rescale(values: Float64Array, rows: Int32Array, intercept: boolean): Scaled {
  let least = Infinity;
  let most = -Infinity;
  let mean = 0;
  const share = 1 / rows.length;
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    if (value < least) least = value;
    if (value > most) most = value;
    mean += value * share;
  }
  const size = Math.max(Math.abs(least), Math.abs(most));
  if (!intercept) return { values, centre: 0, scale: size };
  return {
    values,
    centre: mean,
    scale: most - least > ROUNDING * size ? most - least : 0,
    spansZero: least <= 0 && most >= 0,
  };
}

/** The least mean square of any combination of such columns, with weights of length 1. It is far above rounding. */
const CLEAR = 1e-10;
/** The rows of a sample: this many, and a few more for each column. */
const SAMPLE = 256;
const TILE = 64;

function originOf({ centre, spansZero }: Scaled): number {
  return spansZero ? 0 : centre;
}

/** A column at the rows, less its mean if there is an intercept. */
export function centred(
  values: Float64Array,
  rows: Int32Array,
  intercept: boolean,
): { rest: Float64Array; centre: number } {
  const origin = intercept ? values[rows[0]] : 0;
  const rest = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) rest[i] = values[rows[i]] - origin;
  const shift = intercept ? sum(rest) / rows.length : 0;
  for (let i = 0; i < rows.length; i++) rest[i] -= shift;
  return { rest, centre: origin + shift };
}

/** Adds the products of [1 X] at every `stride`th row to a lower triangle. Zeros are skipped, so dummies cost little. */
function productsOf(columns: Scaled[], rows: Int32Array, intercept: boolean, stride: number): Float64Array {
  const n = columns.length + 1;
  const products = new Float64Array(n * n);
  const places = new Int32Array(TILE * n);
  const entries = new Float64Array(TILE * n);
  const counts = new Int32Array(TILE);
  for (let from = 0; from < rows.length; from += TILE * stride) {
    const size = Math.min(TILE, Math.ceil((rows.length - from) / stride));
    counts.fill(Number(intercept));
    for (let i = 0; i < size; i++) entries[i * n] = 1;
    for (let j = 1; j < n; j++) {
      const { values, scale } = columns[j - 1];
      const origin = originOf(columns[j - 1]);
      for (let i = 0; i < size; i++) {
        const value = values[rows[from + i * stride]] - origin;
        if (value === 0) continue;
        places[i * n + counts[i]] = j;
        entries[i * n + counts[i]++] = value / scale;
      }
    }
    for (let i = 0; i < size; i++) {
      for (let a = i * n; a < i * n + counts[i]; a++)
        for (let b = i * n, line = places[a] * n; b <= a; b++) products[line + places[b]] += entries[a] * entries[b];
    }
  }
  if (!intercept) products[0] = rows.length;
  return products;
}

/** Whether a sample of the rows shows that the columns are far from collinear. More rows only add to their products. */
export function areClearInSample(columns: Scaled[], rows: Int32Array, intercept: boolean): boolean {
  // An odd stride that is no multiple of 3 or 5 seldom keeps to the same waves.
  const stride = 30 * Math.floor(rows.length / (SAMPLE + 8 * columns.length) / 30) + 11;
  return cholesky(productsOf(columns, rows, intercept, stride), columns.length + 1, -CLEAR * rows.length) !== null;
}

/** The places of [1 X], from left to right, that Cholesky's method can take while every direction keeps `least`. */
function clearPlaces(products: Float64Array, n: number, least: number): number[] {
  const places: number[] = [];
  const lower: number[][] = [];
  for (let j = 0; j < n; j++) {
    const row: number[] = [];
    let rest = products[j * n + j] - least;
    lower.forEach((earlier, a) => {
      let entry = products[j * n + places[a]];
      for (let b = 0; b < a; b++) entry -= row[b] * earlier[b];
      row.push(entry / earlier[a]);
      rest -= row[a] ** 2;
    });
    if (!(rest > 0)) continue;
    places.push(j);
    lower.push([...row, Math.sqrt(rest)]);
  }
  return places;
}

/** A column's least squares on others. `spread` is its own length, about its mean if there is an intercept. */
export interface Regression {
  slopes: number[];
  rest: Float64Array;
  spread: number;
}

/** Those of some columns that are far from collinear. Their products are then accurate enough for least squares. */
export class ClearSpan {
  readonly columns: Scaled[];
  private readonly lower: Float64Array;
  /** Each column as it enters the products: its entries that are not 0, and their places among the rows. */
  private entries: { at: Int32Array; values: Float64Array }[] | undefined;

  constructor(
    candidates: Scaled[],
    private readonly rows: Int32Array,
    private readonly intercept: boolean,
  ) {
    const n = candidates.length + 1;
    const products = mirror(productsOf(candidates, rows, intercept, 1), n);
    const places = clearPlaces(products, n, CLEAR * rows.length);
    this.columns = places.slice(1).map((place) => candidates[place - 1]);
    this.lower = cholesky(submatrix(products, n, places), places.length)!;
  }

  private entriesOf(column: Scaled): { at: Int32Array; values: Float64Array } {
    const { rows } = this;
    const origin = originOf(column);
    const [at, values] = [new Int32Array(rows.length), new Float64Array(rows.length)];
    let count = 0;
    for (let i = 0; i < rows.length; i++) {
      if (column.values[rows[i]] === origin) continue;
      at[count] = i;
      values[count++] = (column.values[rows[i]] - origin) / column.scale;
    }
    return count === rows.length ? { at, values } : { at: at.slice(0, count), values: values.slice(0, count) };
  }

  /** Regresses on the first so many columns. Each round regresses what the last has left, which removes its rounding. */
  regress(column: Float64Array, count = this.columns.length): Regression {
    const { rows, intercept, columns } = this;
    const entries = (this.entries ??= columns.map((each) => this.entriesOf(each))).slice(0, count);
    const lower = submatrix(this.lower, columns.length + 1, range(count + 1));
    const { rest } = centred(column, rows, intercept);
    const spread = norm(rest);
    const weights = new Float64Array(count + 1);
    for (let round = 0; round < 3; round++) {
      const products = entries.map(({ at, values }) => {
        let total = 0;
        for (let e = 0; e < at.length; e++) total += values[e] * rest[at[e]];
        return total;
      });
      const step = solveCholesky(lower, [intercept ? sum(rest) : 0, ...products]);
      for (let i = 0; i < rest.length; i++) rest[i] -= step[0];
      entries.forEach(({ at, values }, j) => {
        for (let e = 0; e < at.length; e++) rest[at[e]] -= step[j + 1] * values[e];
      });
      step.forEach((value, j) => (weights[j] += value));
    }
    const slopes = range(count).map((j) => weights[j + 1] / columns[j].scale);
    return { slopes, rest, spread };
  }
}
