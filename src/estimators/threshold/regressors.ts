import { Matrix, QrDecomposition } from "ml-matrix";
import { judgeRank } from "../../data/rank.js";

/** A covariate at one wave. */
export interface Regressor {
  /** Its name in the reduced form. */
  name: string;
  /** The design's column that it comes from. */
  term: string;
  /** By unit. */
  values: Float64Array;
}

/** A regressor that one margin cannot tell from the others: there it equals constant + weights′ kept. */
export interface Alias {
  name: string;
  constant: number;
  weights: number[];
}

/** Splits regressors into a set of full rank over these units, and the rest in terms of that set. */
export function reduceRank(regressors: Regressor[], units: Int32Array): { kept: Regressor[]; aliases: Alias[] } {
  const standings = judgeRank(
    regressors.map(({ values }) => values),
    units,
    true,
  );
  const kept = regressors.filter((_, j) => standings[j] === "kept");
  if (kept.length === regressors.length) return { kept, aliases: [] };
  const origin = units[0];
  const shifted = Array.from(units, (unit) => [1, ...kept.map(({ values }) => values[unit] - values[origin])]);
  const factored = new QrDecomposition(new Matrix(shifted));
  const aliases = regressors.flatMap(({ name, values }, j): Alias[] => {
    if (standings[j] === "kept") return [];
    if (standings[j] === "constant") return [{ name, constant: values[origin], weights: [] }];
    const [level, ...weights] = factored.solve(Matrix.columnVector(Array.from(units, (u) => values[u]))).to1DArray();
    const constant = weights.reduce((rest, weight, k) => rest - weight * kept[k].values[origin], level);
    return [{ name, constant, weights }];
  });
  return { kept, aliases };
}
