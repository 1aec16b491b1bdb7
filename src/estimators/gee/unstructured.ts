import { listLabels } from "../../data/table/labels.js";
import { range, sum } from "../../numeric/arrays.js";
import { PanelmixError } from "../../numeric/errors.js";
import { cholesky, mirror, submatrix } from "../../numeric/linear.js";
import type { FittedRows } from "./mean.js";
import { MOST_WAVES } from "./result.js";
import type { GeeSample } from "./sample.js";
import {
  type CorrelationEquation,
  notPositiveDefinite,
  SINGULAR,
  type Working,
  type WorkingEstimator,
} from "./working.js";

/** The distinct sets of waves that units have, as positions in the sample's `steps`, and which set each unit has. */
interface Patterns {
  patterns: number[][];
  patternOf: Int32Array;
}

function findPatterns({ start, step, steps, weights }: GeeSample): Patterns {
  const positions = new Map(steps.map((at, position) => [at, position]));
  const known = new Map<string, number>();
  const patterns: number[][] = [];
  const patternOf = Int32Array.from(weights, (_, unit) => {
    const own = step.subarray(start[unit], start[unit + 1]);
    const key = own.join();
    if (!known.has(key)) known.set(key, patterns.push(Array.from(own, (at) => positions.get(at)!)) - 1);
    return known.get(key)!;
  });
  return { patterns, patternOf };
}

/** R_st = Σ w r_s r_t / (φ Σ w), over the units that have both waves; NaN if none has. */
function moments({ start, steps, weights }: GeeSample, seen: Patterns, { residual, scale }: FittedRows): Float64Array {
  const n = steps.length;
  const products = new Float64Array(n * n);
  const pairs = new Float64Array(n * n);
  weights.forEach((weight, unit) => {
    const waves = seen.patterns[seen.patternOf[unit]];
    for (let t = 1; t < waves.length; t++) {
      for (let s = 0; s < t; s++) {
        products[waves[t] * n + waves[s]] += weight * residual[start[unit] + t] * residual[start[unit] + s];
        pairs[waves[t] * n + waves[s]] += weight;
      }
    }
  });
  const lower = products.map((total, at) => (at % (n + 1) === 0 ? 1 : total / (scale * pairs[at])));
  return mirror(lower, n);
}

/** The Cholesky factor of R in some of the waves. */
function factorise({ waves }: GeeSample, matrix: Float64Array, pattern: number[]): Float64Array {
  const part = submatrix(matrix, waves.length, pattern);
  if (cholesky(part, pattern.length, -SINGULAR)) return cholesky(part, pattern.length)!;
  const cause =
    `the estimates for the waves ${listLabels(pattern.map((at) => waves[at]))} contradict each other, ` +
    "as happens when few units have some pair or the variance differs between waves";
  throw notPositiveDefinite(cause, "exchangeable or ar1");
}

/** The equation of one pair's correlation; null if no unit has that pair. */
function equationOf(
  { start, weights }: GeeSample,
  { patterns, patternOf }: Patterns,
  { residual }: FittedRows,
  waves: [number, number],
  correlation: number,
): CorrelationEquation | null {
  if (Number.isNaN(correlation)) return null;
  const places = patterns.map((pattern) => waves.map((wave) => pattern.indexOf(wave)));
  return {
    waves,
    slope: sum(weights.filter((_, unit) => !places[patternOf[unit]].includes(-1))),
    ofUnit(unit, partners) {
      const [s, t] = places[patternOf[unit]];
      partners.fill(0);
      if (s < 0 || t < 0) return 0;
      partners[s] = residual[start[unit] + t];
      partners[t] = residual[start[unit] + s];
      return correlation;
    },
  };
}

/** A free correlation for each pair of waves. W = L⁻¹, where LL′ is R in the unit's own waves. */
export function unstructured(sample: GeeSample): WorkingEstimator {
  const n = sample.steps.length;
  if (n > MOST_WAVES) {
    throw new PanelmixError(
      "too-many-waves",
      `An unstructured correlation takes up to ${MOST_WAVES} waves, and there are ${n}. Set correlation to exchangeable or ar1.`,
    );
  }
  const seen = findPatterns(sample);
  return (fitted) => {
    const matrix = moments(sample, seen, fitted);
    const factors = seen.patterns.map((pattern) => factorise(sample, matrix, pattern));
    const whiten: Working["whiten"] = (unit, rows, width) => {
      const lower = factors[seen.patternOf[unit]];
      const size = seen.patterns[seen.patternOf[unit]].length;
      for (let t = 0; t < size; t++) {
        for (let j = 0; j < width; j++) {
          let rest = rows[t * width + j];
          for (let s = 0; s < t; s++) rest -= lower[t * size + s] * rows[s * width + j];
          rows[t * width + j] = rest / lower[t * size + t];
        }
      }
    };
    const equations = (): CorrelationEquation[] =>
      range(n).flatMap((t) =>
        range(t).flatMap((s) => equationOf(sample, seen, fitted, [s, t], matrix[s * n + t]) ?? []),
      );
    return { between: (s, t) => (Number.isNaN(matrix[s * n + t]) ? null : matrix[s * n + t]), whiten, equations };
  };
}
