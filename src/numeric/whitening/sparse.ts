import { range } from "../arrays.js";
import type { Basis, Covariates, WeightedProfiles } from "../basis.js";
import { cholesky, mirror, solveLower, submatrix } from "../linear.js";
import { covariateRows, eachRow } from "./rows.js";
import { spanOf, standardise } from "./standardise.js";

/** A column is sparse if its mean size is under this share of its largest. */
const SPARSE = 0.1;
/** With fewer sparse columns than this, or than three in four, there is little to gain. */
const LEAST_COLUMNS = 24;
/** Each direction must keep this share of a covariate's variance, and as much as this many rows have. */
const LEAST = { share: 1e-6, rows: 0.1 };

/** The mean of (1, x)(1, x)′, with x less a centre that is 0 for the sparse columns. */
function sparseMoments(
  tables: WeightedProfiles[],
  covariates: Covariates,
  centre: Float64Array,
  total: number,
): Float64Array {
  const size = centre.length + 1;
  const moments = new Float64Array(size * size);
  const [places, entries] = [new Int32Array(size), new Float64Array(size).fill(1)];
  eachRow(tables, covariates, (data, x, weight) => {
    let count = 1;
    for (let a = 0; a < centre.length; a++) {
      if (data[x + a] === centre[a]) continue;
      places[count] = a + 1;
      entries[count++] = data[x + a] - centre[a];
    }
    for (let a = 0; a < count; a++)
      for (let b = 0; b <= a; b++) moments[places[a] * size + places[b]] += (weight / total) * entries[a] * entries[b];
  });
  return mirror(moments, size);
}

/** Whether the moments, less a share of LL′ and of the intercept's, are still positive definite. */
function isWellConditioned(moments: Float64Array, dense: number[], share: number, centred: boolean): boolean {
  const size = Math.sqrt(moments.length);
  const isDense = range(size).map((a) => dense.includes(a - 1));
  const rest = moments.map((value, at) => {
    const [a, b] = [Math.floor(at / size), at % size];
    if (!centred && a * b === 0) return Number(a === b);
    return a === b || (isDense[a] && isDense[b]) ? (1 - share) * value : value;
  });
  return cholesky(rest, size) !== null;
}

/**
 * A basis that keeps the zeros of many dummies, so that a factor costs as one column does. Those are only scaled, and
 * the other columns made uncorrelated among themselves. Null, with the data untouched, if there are too few such columns,
 * or if that leaves some combination nearly constant.
 */
export function standardiseSparse(tables: WeightedProfiles[], covariates: Covariates, centred: boolean): Basis | null {
  const n = covariates.names.length;
  if (n < LEAST_COLUMNS) return null;
  const { total, sums, least, most } = covariateRows(tables, covariates).ranges();
  const isSparse = range(n).map((a) => least[a] === 0 && sums[a] > 0 && sums[a] < SPARSE * total * most[a]);
  const dense = range(n).filter((a) => !isSparse[a]);
  if (n - dense.length < Math.max(LEAST_COLUMNS, 0.75 * n)) return null;
  const centre = sums.map((sum, a) => (centred && !isSparse[a] ? sum / total : 0));
  const moments = sparseMoments(tables, covariates, centre, total);
  const own = cholesky(
    submatrix(
      moments,
      n + 1,
      dense.map((a) => a + 1),
    ),
    dense.length,
  );
  const share = Math.max(LEAST.share, LEAST.rows / total);
  if (!own || !isWellConditioned(moments, dense, share, centred)) return null;
  const lower = new Float64Array(n * n);
  const scales = Float64Array.from(range(n), (a) => (lower[a * n + a] = Math.sqrt(moments[(a + 1) * (n + 2)])));
  dense.forEach((a, i) => dense.forEach((b, j) => (lower[a * n + b] = own[i * dense.length + j])));
  const deviations = new Float64Array(dense.length);
  eachRow(tables, covariates, (data, x) => {
    for (let i = 0; i < dense.length; i++) deviations[i] = data[x + dense[i]] - centre[dense[i]];
    for (let a = 0; a < n; a++) if (data[x + a] !== 0) data[x + a] /= scales[a];
    const solved = solveLower(own, deviations);
    for (let i = 0; i < dense.length; i++) data[x + dense[i]] = solved[i];
  });
  return { ...covariates, centre, lower, span: spanOf(least, most) };
}

/** That basis where it serves, and else the usual one. */
export function standardiseSlopes(tables: WeightedProfiles[], covariates: Covariates, centred: boolean): Basis {
  return standardiseSparse(tables, covariates, centred) ?? standardise(tables, covariates, centred);
}
