import type { Basis, Covariates, WeightedProfiles } from "../basis.js";
import { cholesky, dot, multiply, norm, plus, rowsOf } from "../linear.js";
import { covariateRows } from "./rows.js";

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
  const n = covariates.names.length;
  const rows = covariateRows(tables, covariates);
  const { total, sums, least, most } = rows.ranges();
  // A constant must come to exactly 0.
  const centre = least.map((value, a) => (!centred || total === 0 ? 0 : most[a] > value ? sums[a] / total : value));
  const lower = root(
    rows.squares(centre).map((sum) => sum / (total || 1)),
    n,
  );
  const basis = { ...covariates, centre, lower, span: spanOf(least, most) };
  rows.rewrite(basis);
  return basis;
}

export function spanOf(least: Float64Array, most: Float64Array): Float64Array {
  return most.map((value, a) => (value > least[a] ? value - least[a] : 1));
}

/** A Cholesky factor. New data may have constant or collinear columns; any invertible factor serves for those. */
function root(moments: Float64Array, n: number): Float64Array {
  const padded = moments.map((value, at) => (at % (n + 1) === 0 ? value * (1 + 1e-13) || 1 : value));
  return cholesky(padded, n) ?? padded.map((value, at) => (at % (n + 1) === 0 ? Math.sqrt(value) : 0));
}
