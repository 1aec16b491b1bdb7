import { norm, orthogonalise } from "../../../numeric/linear.js";
import type { Alias } from "../recipe.js";
import { centred, ClearSpan, type Regression, rescale } from "./clear-span.js";

/** A row may miss a relation by this share of the column's standard deviation. The rank test allows less. */
const TOLERANCE = 1e-5;
/** A term of a relation with less than this share of that deviation is rounding error. */
const ROUNDING = 1e-10;

/** Least squares by Gram and Schmidt's method, for columns that are too near collinear for their products. */
function byOrthogonalAxes(
  kept: Float64Array[],
  rows: Int32Array,
  intercept: boolean,
): (values: Float64Array) => Regression {
  const axes: Float64Array[] = [];
  /** The columns of R in X = QR. */
  const upper = kept.map((values) => {
    const { rest } = centred(values, rows, intercept);
    const parts = orthogonalise(rest, axes);
    const length = norm(rest);
    axes.push(rest.map((value) => value / length));
    return [...parts, length];
  });
  return (values) => {
    const { rest } = centred(values, rows, intercept);
    const spread = norm(rest);
    const slopes = orthogonalise(rest, axes);
    for (let j = slopes.length - 1; j >= 0; j--) {
      slopes[j] /= upper[j][j];
      for (let a = 0; a < j; a++) slopes[a] -= upper[j][a] * slopes[j];
    }
    return { slopes, rest, spread };
  };
}

function leastSquares(
  kept: Float64Array[],
  rows: Int32Array,
  intercept: boolean,
): (values: Float64Array) => Regression {
  const span = new ClearSpan(
    kept.map((values) => rescale(values, rows, intercept)),
    rows,
    intercept,
  );
  return span.columns.length === kept.length
    ? (values) => span.regress(values)
    : byOrthogonalAxes(kept, rows, intercept);
}

/** Makes a function that gives a dropped column as a combination of the kept ones, by least squares over the rows. */
export function relationTo(
  kept: Float64Array[],
  rows: Int32Array,
  intercept: boolean,
): (values: Float64Array) => Pick<Alias, "constant" | "slopes" | "tolerance"> {
  let regress: ((values: Float64Array) => Regression) | undefined;
  let sizes: { centre: number; length: number }[] | undefined;
  return (values) => {
    if (rows.length === 0) return { constant: 0, slopes: [], tolerance: 0 };
    const own = centred(values, rows, intercept);
    if (norm(own.rest) === 0) return { constant: own.centre, slopes: [], tolerance: 0 };
    const { slopes: all, rest, spread } = (regress ??= leastSquares(kept, rows, intercept))(values);
    const known = (sizes ??= kept.map((column) => {
      const { rest: deviations, centre } = centred(column, rows, intercept);
      return { centre, length: norm(deviations) };
    }));
    const slopes = all.flatMap((slope, j): Alias["slopes"] =>
      Math.abs(slope) * known[j].length > ROUNDING * spread ? [[j, slope]] : [],
    );
    const worst = rest.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return {
      constant: slopes.reduce((total, [j, slope]) => total - slope * known[j].centre, own.centre),
      slopes,
      tolerance: (TOLERANCE * spread) / Math.sqrt(rows.length) + 2 * worst,
    };
  };
}
