import { dot, norm } from "../../../numeric/linear.js";
import { areClearInSample, ClearSpan, rescale, type Scaled } from "./clear-span.js";

/** Whether a column adds something to the intercept and the columns kept before it. */
export type ColumnStatus = "kept" | "constant" | "collinear";

/** The share of a column's spread that must be its own. R's `lm` uses the same figure. */
const TOLERANCE = 1e-7;
/** The factorisation's rounding, as a share of the columns that cancel in leaving a column's own part. */
const NOISE = 3e-14;
const BLOCK = 256;

/** Whether it holds whole numbers, which no file or function has rounded. */
function isExact({ values }: Scaled, rows: Int32Array): boolean {
  for (let i = 0; i < rows.length; i++) if (!Number.isSafeInteger(values[rows[i]])) return false;
  return true;
}

function subtractMultiple(target: Float64Array, multiple: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] -= multiple * source[i];
}

/**
 * Replaces R by the triangular factor of R stacked on a block of rows B, with one Householder reflection per column.
 * Both are arrays of columns; B is overwritten.
 */
function absorb(r: Float64Array[], block: Float64Array[]): void {
  for (let j = 0; j < r.length; j++) {
    const below = dot(block[j], block[j]);
    if (below < 1e-200) continue;
    const diagonal = r[j][j];
    const reflected = (diagonal > 0 ? -1 : 1) * Math.sqrt(diagonal * diagonal + below);
    const head = diagonal - reflected;
    r[j][j] = reflected;
    for (let k = j + 1; k < r.length; k++) {
      const multiple = (2 * (head * r[k][j] + dot(block[j], block[k]))) / (head * head + below);
      r[k][j] -= multiple * head;
      subtractMultiple(block[k], multiple, block[j]);
    }
  }
}

/**
 * The columns of R in [1 X] = QR, which have the lengths and angles of the data's columns. Working a block at a time
 * needs no copy of X, as ml-matrix's QR would, and unlike X′X it does not square the condition number.
 */
function triangularFactor(columns: Scaled[], rows: Int32Array, intercept: boolean): Float64Array[] {
  const size = columns.length + 1;
  const r = Array.from({ length: size }, () => new Float64Array(size));
  const block = Array.from({ length: size }, () => new Float64Array(BLOCK));
  for (let from = 0; from < rows.length; from += BLOCK) {
    const count = Math.min(BLOCK, rows.length - from);
    if (count < BLOCK) for (const column of block) column.fill(0);
    block[0].fill(Number(intercept), 0, count);
    columns.forEach(({ values, centre, scale }, j) => {
      const target = block[j + 1];
      for (let i = 0; i < count; i++) target[i] = scale > 0 ? (values[rows[from + i]] - centre) / scale : 0;
    });
    absorb(r, block);
  }
  return r;
}

/** The span of some columns, by Gram and Schmidt's method. */
class Span {
  private readonly axes: Float64Array[] = [];
  /** Each axis as a sum of the columns, each of length 1. */
  private readonly sums: number[][] = [];

  /** What is left of a column of length 1, how much of that may be rounding, and the way to add it to the span. */
  residual(column: Float64Array): { own: number; noise: number; add: () => void } {
    const rest = column.slice();
    const sum = [...this.axes.map(() => 0), 1];
    // A second pass removes what rounding left in the first.
    for (let pass = 0; pass < 2; pass++) {
      this.axes.forEach((axis, a) => {
        const along = dot(axis, rest);
        subtractMultiple(rest, along, axis);
        this.sums[a].forEach((weight, j) => (sum[j] -= along * weight));
      });
    }
    const own = norm(rest);
    const add = (): void => {
      this.axes.push(rest.map((entry) => entry / own));
      this.sums.push(sum.map((weight) => weight / own));
    };
    return { own, noise: NOISE * norm(sum), add };
  }
}

/** The statuses if each column is either far from collinear or collinear to rounding, as nearly all are; else null. */
function judgeByProducts(scaled: Scaled[], rows: Int32Array, intercept: boolean): ColumnStatus[] | null {
  const varying = scaled.filter(({ scale }) => scale > 0);
  const span = areClearInSample(varying, rows, intercept) ? null : new ClearSpan(varying, rows, intercept);
  const statuses = scaled.map((column): ColumnStatus | null => {
    if (column.scale === 0) return "constant";
    if (!span || span.columns.includes(column)) return "kept";
    const { rest, spread } = span.regress(
      column.values,
      span.columns.filter((each) => scaled.indexOf(each) < scaled.indexOf(column)).length,
    );
    return norm(rest) < NOISE * spread ? "collinear" : null;
  });
  return statuses.every((status) => status !== null) ? statuses : null;
}

/**
 * Judges columns from left to right over the given rows. No change of a column's units alters the result. Whole numbers
 * that nearly depend on other whole numbers, as the powers of a calendar year do, differ from them for real.
 */
export function judgeRank(columns: Float64Array[], rows: Int32Array, intercept: boolean): ColumnStatus[] {
  if (rows.length === 0 || columns.length === 0) return columns.map(() => "constant");
  const scaled = columns.map((values) => rescale(values, rows, intercept));
  const clear = judgeByProducts(scaled, rows, intercept);
  if (clear) return clear;
  const [all, exact] = [new Span(), new Span()];
  const statuses = triangularFactor(scaled, rows, intercept).map((column, j): ColumnStatus => {
    const length = norm(column);
    if (length === 0) return "constant";
    const unit = column.map((entry) => entry / length);
    const { own, noise, add } = all.residual(unit);
    const amongExact = j === 0 || isExact(scaled[j - 1], rows) ? exact.residual(unit) : null;
    const isReal = own >= TOLERANCE || (amongExact !== null && amongExact.own < 10 * own);
    if (!isReal || own < noise) return "collinear";
    add();
    amongExact?.add();
    return "kept";
  });
  return statuses.slice(1);
}
