import { sum } from "../numeric/arrays.js";
import { PanelmixError, type Warning } from "../numeric/errors.js";
import { addOuter, dot, eigen, mirror, norm, plus, solveLower } from "../numeric/linear.js";
import { type Root, triangularRoot } from "../result/covariance-root.js";
import type { FixedFit } from "./fixed/result.js";

/** A variance of the difference below this share of the fixed fit's is lost in the errors of the two covariances. */
const NEGLIGIBLE = 1e-4;

/** Random effects gain less than this on a slope that varies by wave alone. */
const WAVES_GAIN = 0.02;
/** If the gain's error is this share of it, the test has a size of 8% at the 5% level. */
const MOST_DRIFT = 0.33;

export const INSTEAD =
  "Add mean(x) for each time-varying x to the random-effects fit, and test those terms with test wald.";

/** Some slopes, and a root of their covariance. */
export interface Slopes {
  values: Float64Array;
  root: Root;
}

interface Contrast {
  statistic: number;
  df: number;
  /** The shares of the fixed fit's variance that random effects save, by axis, the least first. */
  gains: number[];
  /** How far each fit's slopes are from 0, in the fixed fit's errors. */
  lengths: { fixed: number; random: number };
}

/**
 * d′D⁺d over the axes in which D = V_fixed − V_random is positive. The axes are those of L⁻¹DL⁻ᵀ, where LL′ = V_fixed,
 * so that they do not depend on how the covariates are coded.
 */
export function contrast(fixed: Slopes, random: Slopes): Contrast {
  const n = fixed.values.length;
  const { lower, shares } = triangularRoot(fixed.root);
  if (shares.includes(0))
    throw new PanelmixError("not-testable", "The fixed-effects fit's covariance is singular. Use fewer terms.");
  const flat = lower.flat();
  const gain = new Float64Array(n * n).map((_, at) => Number(at % (n + 1) === 0));
  for (let a = 0; a < random.root[0].length; a++)
    addOuter(
      gain,
      solveLower(
        flat,
        random.root.map((row) => row[a]),
      ),
      -1,
    );
  const axes = eigen(mirror(gain, n), n);
  const [ofFixed, ofRandom] = [fixed, random].map(({ values }) => solveLower(flat, values));
  const whitened = plus(ofFixed, ofRandom, -1);
  const positive = axes.filter(({ value }) => value > NEGLIGIBLE);
  return {
    statistic: sum(positive.map(({ value, vector }) => dot(vector, whitened) ** 2 / value)),
    df: positive.length,
    gains: axes.map(({ value }) => value),
    lengths: { fixed: norm(ofFixed), random: norm(ofRandom) },
  };
}

/** Warns if random effects gain nothing in some direction, or less than the covariances' own errors. */
export function gainWarnings(fixed: FixedFit, { gains, lengths }: Contrast): Warning[] {
  const negative = gains.filter((gain) => gain < -NEGLIGIBLE).length;
  if (negative > 0) {
    const message =
      `The difference of the covariances is not positive definite: the random-effects fit is the less precise in ${negative} of ${gains.length} directions. ` +
      `The test leaves those out, so it may miss a difference, and its p-value is rough. ${INSTEAD}`;
    return [{ code: "not-positive-definite", message }];
  }
  const code = "small-gain";
  if (!fixed.between && gains[0] < WAVES_GAIN) {
    const message =
      "Random effects gain almost nothing on some slopes, and the fixed-effects fit was saved without saying which vary by wave alone. Fit it again.";
    return [{ code, message }];
  }
  if (!fixed.responses[0].levels) return [];
  // A logit's variance grows with its slopes. So the gain moves with the difference, by this much for each standard
  // error, in simulation. The difference has the error √gain.
  const drift = Math.min(1.4, (1.8 * lengths.fixed) / Math.sqrt(fixed.nUnits)) / Math.sqrt(fixed.nUnits);
  const gain = gains[0] + drift * Math.max(-1, Math.min(1, lengths.random - lengths.fixed));
  if (drift ** 2 < MOST_DRIFT ** 2 * gain) return [];
  const message = `Random effects gain as little as ${(100 * Math.max(0, gains[0])).toFixed(1)}% in variance, which ${fixed.nUnits} informative units cannot measure well, so the test rejects too often. ${INSTEAD}`;
  return [{ code, message }];
}
