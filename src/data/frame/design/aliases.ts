import { sum } from "../../../numeric/arrays.js";
import { norm, orthogonalise } from "../../../numeric/linear.js";
import type { Alias } from "../recipe.js";

/** A row may miss a relation by this share of the column's standard deviation. The rank test allows less. */
const TOLERANCE = 1e-5;
/** A term of a relation with less than this share of that deviation is rounding error. */
const ROUNDING = 1e-10;

/** A column at the rows, less its mean if there is an intercept. */
function centred(values: Float64Array, rows: Int32Array, intercept: boolean): { rest: Float64Array; centre: number } {
  const origin = intercept ? values[rows[0]] : 0;
  const rest = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) rest[i] = values[rows[i]] - origin;
  const shift = intercept ? sum(rest) / rows.length : 0;
  for (let i = 0; i < rows.length; i++) rest[i] -= shift;
  return { rest, centre: origin + shift };
}

/** Makes a function that gives a dropped column as a combination of the kept ones, by least squares over the rows. */
export function relationTo(
  kept: Float64Array[],
  rows: Int32Array,
  intercept: boolean,
): (values: Float64Array) => Pick<Alias, "constant" | "slopes" | "tolerance"> {
  const axes: Float64Array[] = [];
  const centres: number[] = [];
  /** The columns of R in X = QR. */
  const upper: number[][] = [];
  const factorise = (): void => {
    for (const values of kept.slice(axes.length)) {
      const { rest, centre } = centred(values, rows, intercept);
      const parts = orthogonalise(rest, axes);
      const length = norm(rest);
      centres.push(centre);
      upper.push([...parts, length]);
      axes.push(rest.map((value) => value / length));
    }
  };
  return (values) => {
    if (rows.length === 0) return { constant: 0, slopes: [], tolerance: 0 };
    const { rest, centre } = centred(values, rows, intercept);
    const spread = norm(rest);
    if (spread === 0) return { constant: centre, slopes: [], tolerance: 0 };
    factorise();
    const parts = orthogonalise(rest, axes);
    for (let j = parts.length - 1; j >= 0; j--) {
      parts[j] /= upper[j][j];
      for (let a = 0; a < j; a++) parts[a] -= upper[j][a] * parts[j];
    }
    const slopes = parts.flatMap((slope, j): Alias["slopes"] =>
      Math.abs(slope) * norm(upper[j]) > ROUNDING * spread ? [[j, slope]] : [],
    );
    const worst = rest.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return {
      constant: slopes.reduce((total, [j, slope]) => total - slope * centres[j], centre),
      slopes,
      tolerance: (TOLERANCE * spread) / Math.sqrt(rows.length) + 2 * worst,
    };
  };
}
