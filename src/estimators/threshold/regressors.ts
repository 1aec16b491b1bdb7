import { Matrix, QrDecomposition } from "ml-matrix";
import { judgeRank } from "../../data/frame/design/rank.js";

/** A covariate at one wave. */
export interface Regressor {
  /** Its name in the reduced form. */
  name: string;
  /** The design's column that it comes from. */
  term: string;
  /** By unit, as distances from `origin`. */
  values: Float64Array;
  /** Its mean at the wave, over all groups. An intercept far from the data would be all but collinear with the slope. */
  origin: number;
}

/** A regressor that one margin cannot tell from the others: there it equals constant + weights′ kept. */
export interface Alias {
  name: string;
  origin: number;
  constant: number;
  weights: number[];
}

/** Measures values from their weighted mean over those of the units that have one. */
export function centred(
  values: Float64Array,
  units: number[],
  weights: Float64Array | null,
): Pick<Regressor, "values" | "origin"> {
  let [total, origin] = [0, 0];
  for (const unit of units) {
    const weight = weights?.[unit] ?? 1;
    if (weight === 0 || !Number.isFinite(values[unit])) continue;
    total += weight;
    origin += (weight / total) * (values[unit] - origin);
  }
  return { values: values.map((value) => value - origin), origin };
}

/** Splits regressors into a set of full rank over these units, and the rest in terms of that set. */
export function reduceRank(regressors: Regressor[], units: Int32Array): { kept: Regressor[]; aliases: Alias[] } {
  const statuses = judgeRank(
    // What counts as rounding error depends on the size of the values as they were given.
    regressors.map(({ values, origin }) => values.map((value) => value + origin)),
    units,
    true,
  );
  const kept = regressors.filter((_, j) => statuses[j] === "kept");
  if (kept.length === regressors.length) return { kept, aliases: [] };
  const first = units[0];
  const shifted = Array.from(units, (unit) => [1, ...kept.map(({ values }) => values[unit] - values[first])]);
  const factored = new QrDecomposition(new Matrix(shifted));
  const aliases = regressors.flatMap(({ name, values, origin }, j): Alias[] => {
    if (statuses[j] === "kept") return [];
    if (statuses[j] === "constant") return [{ name, origin, constant: values[first], weights: [] }];
    const [level, ...weights] = factored.solve(Matrix.columnVector(Array.from(units, (u) => values[u]))).to1DArray();
    const constant = weights.reduce((rest, weight, k) => rest - weight * kept[k].values[first], level);
    return [{ name, origin, constant, weights }];
  });
  return { kept, aliases };
}
