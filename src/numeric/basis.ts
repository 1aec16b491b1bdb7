import { addOuter, cholesky, dot, multiply, norm, plus, rowsOf, solveUpper } from "./linear.js";

/** Some adjacent columns of a table. */
export interface Covariates {
  names: string[];
  firstColumn: number;
  /** Only rows with this value in this column have the covariates; in the others they are 0, and stay so. */
  only: { column: number; value: number } | null;
}

function has({ only }: Covariates, data: Float64Array, row: number): boolean {
  return only === null || data[row + only.column] === only.value;
}

/**
 * Coordinates in which some covariates are uncorrelated with variance 1: x = centre + Lz.
 * The optimiser sees z, so a fit does not depend on the covariates' units or origins.
 */
export interface Basis extends Covariates {
  centre: Float64Array;
  /** L, a lower triangle. */
  lower: Float64Array;
  /** Each covariate's largest value less its smallest, or 1 if it is constant. */
  span: Float64Array;
}

/** Some profiles, and how much each counts. Those of weight 0 are left out and left alone. */
export interface WeightedProfiles {
  profiles: Profiles;
  weights: Float64Array;
}

function eachRow(tables: WeightedProfiles[], visit: (data: Float64Array, row: number, weight: number) => void): void {
  for (const { profiles, weights } of tables) {
    for (let r = 0; r < profiles.count; r++) {
      if (weights[r] > 0) visit(profiles.data, r * profiles.width, weights[r]);
    }
  }
}

/** Finds the basis of some covariates, and rewrites them in it. */
export function standardise(tables: WeightedProfiles[], covariates: Covariates, centred: boolean): Basis {
  const n = covariates.names.length;
  let basis = whiten(tables, covariates, centred);
  // Moments lose twice the digits that the columns do, so nearly collinear ones need another round (CholeskyQR2).
  for (let round = 0, last = basis; round < 2 && isNearlySingular(last); round++) {
    last = whiten(tables, covariates, centred);
    const [outer, inner] = [basis.lower, last.lower];
    const lower = outer.map((_, at) =>
      dot(
        outer.subarray(at - (at % n), at - (at % n) + n),
        inner.filter((_, cell) => cell % n === at % n),
      ),
    );
    basis = { ...basis, centre: plus(basis.centre, multiply(outer, last.centre)), lower };
  }
  return basis;
}

/** Whether a column has only a trace of its own. One with none, as new data may have, cannot be helped. */
function isNearlySingular({ lower, centre: { length: n } }: Basis): boolean {
  return rowsOf(lower, n).some((row, a) => row[a] < 1e-5 * norm(row));
}

function whiten(tables: WeightedProfiles[], covariates: Covariates, centred: boolean): Basis {
  const { names, firstColumn } = covariates;
  const n = names.length;
  const mean = new Float64Array(n);
  const least = new Float64Array(n).fill(Infinity);
  const most = new Float64Array(n).fill(-Infinity);
  let total = 0;
  eachRow(tables, (data, row, weight) => {
    if (!has(covariates, data, row)) return;
    total += weight;
    for (let a = 0; a < n; a++) {
      const x = data[row + firstColumn + a];
      mean[a] += (x - mean[a]) * (weight / total);
      least[a] = Math.min(least[a], x);
      most[a] = Math.max(most[a], x);
    }
  });
  const centre = centred ? mean : new Float64Array(n);
  const moments = new Float64Array(n * n);
  const deviation = new Float64Array(n);
  eachRow(tables, (data, row, weight) => {
    if (!has(covariates, data, row)) return;
    for (let a = 0; a < n; a++) deviation[a] = data[row + firstColumn + a] - centre[a];
    addOuter(moments, deviation, weight / total);
  });
  const span = most.map((value, a) => (value > least[a] ? value - least[a] : 1));
  const basis = { ...covariates, centre, lower: root(moments, n), span };
  eachRow(tables, (data, row) => toBasis(basis, data, row));
  return basis;
}

/** A Cholesky factor. New data may have constant or collinear columns; any invertible factor serves for those. */
function root(moments: Float64Array, n: number): Float64Array {
  const padded = moments.map((value, at) => (at % (n + 1) === 0 ? value * (1 + 1e-13) || 1 : value));
  return cholesky(padded, n) ?? padded.map((value, at) => (at % (n + 1) === 0 ? Math.sqrt(value) : 0));
}

/** Rewrites one row's covariates, in place. */
export function toBasis(basis: Basis, data: Float64Array, row: number): void {
  if (!has(basis, data, row)) return;
  const { firstColumn, centre, lower } = basis;
  const n = centre.length;
  const x = row + firstColumn;
  for (let a = 0; a < n; a++) {
    let rest = data[x + a] - centre[a];
    for (let b = 0; b < a; b++) rest -= lower[a * n + b] * data[x + b];
    data[x + a] = rest / lower[a * n + a];
  }
}

/** Turns the slopes of z, from `first` on, into slopes of x. Each of `intercepts` takes up the change of origin. */
export function slopesFromBasis(basis: Basis, values: Float64Array, first: number, intercepts: number[]): void {
  const slopes = solveUpper(basis.lower, values.subarray(first, first + basis.names.length));
  values.set(slopes, first);
  for (const intercept of intercepts) values[intercept] -= dot(basis.centre, slopes);
}

/** The inverse of `slopesFromBasis`. */
export function slopesToBasis(basis: Basis, values: Float64Array, first: number, intercepts: number[]): void {
  const n = basis.names.length;
  const slopes = values.slice(first, first + n);
  for (const intercept of intercepts) values[intercept] += dot(basis.centre, slopes);
  for (let b = 0; b < n; b++) {
    values[first + b] = slopes.reduce((total, slope, a) => (a < b ? total : total + basis.lower[a * n + b] * slope), 0);
  }
}

/** The distinct rows of some data, so that work on equal rows is done once. */
export interface Profiles {
  count: number;
  width: number;
  /** count × width, row by row. */
  data: Float64Array;
}
