import type { Frame } from "../../data/frame/types.js";
import { listLabels } from "../../data/table/labels.js";
import { range, sum } from "../../numeric/arrays.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { congruence, dot, eigen, norm, plus, solveLower } from "../../numeric/linear.js";
import { rootOfMatrix, transformRoot, triangularRoot } from "../../result/covariance-root.js";
import { harmonicMean, hotellingTail, overRejects } from "../../result/effective-clusters.js";
import { samplingDesign, type SamplingDesign } from "../../result/sampling.js";
import { influenceCovariance, type SolvedEquations } from "../../result/sandwich.js";
import type { ChiSquaredTest, Coefficient } from "../../result/types.js";
import { waldTest } from "../../result/wald.js";
import { changesByWave } from "./between.js";
import type { FixedEstimate } from "./estimate.js";

/** How the conditional and the pairwise estimates differ. `df` is the rank of the compared differences' covariance. */
export interface Comparison extends ChiSquaredTest {
  /** Present if the clusters are too few for χ². The p-value is then that of Hotelling's T², by F on `df` and this. */
  denominatorDf?: number;
  /** Conditional less pairwise, for each slope that is finite in both. */
  differences: { name: string; estimate: number; se: number }[];
  /** The slopes among those that the statistic leaves out, if any. */
  leftOut?: string[];
  warnings: Warning[];
}

/** A contrast with less than this share of the estimates' own variance is rounding error. */
const NO_VARIANCE = 1e-8;
/** The test needs this many effective clusters for one slope, and one more for each further one. */
const LEAST_CLUSTERS = 8;

/** One of the two estimates, with what its sandwich is made of. */
type Side = FixedEstimate & SolvedEquations;

/** The test of some slopes by χ², and the clusters that it rests on. */
interface Contrast extends ChiSquaredTest, Pick<Comparison, "differences"> {
  names: string[];
  clusters: number;
}

/** The slopes that both methods estimate. */
function sharedNames(full: FixedEstimate, pairs: FixedEstimate): string[] {
  const finite = ({ sample, separated }: FixedEstimate): string[] => sample.basis.names.filter((_, j) => !separated[j]);
  const aliased = pairs.sample.collinear.filter((name) => full.sample.basis.names.includes(name));
  if (aliased.length > 0) {
    const message = `Adjacent waves cannot tell ${listLabels(aliased)} from the other terms, so the two fits estimate different slopes. Remove that from the formula.`;
    throw new PanelmixError("not-comparable", message);
  }
  const names = finite(full).filter((name) => finite(pairs).includes(name));
  if (names.length > 0) return names;
  const message =
    "The covariates predict the outcomes perfectly, so there is no finite slope to compare. Use other terms.";
  throw new PanelmixError("not-comparable", message);
}

function slopesOf({ slopes, sample }: FixedEstimate, names: string[]): Float64Array {
  return Float64Array.from(names, (name) => slopes[sample.basis.names.indexOf(name)] ?? 0);
}

function gradientsOf({ gradients, sample }: FixedEstimate, names: string[]): Float64Array[] {
  return names.map((name) => gradients[sample.basis.names.indexOf(name)]);
}

/** The rows of L⁻¹G. */
function solveRows(lower: number[][], rows: Float64Array[]): Float64Array[] {
  const flat = lower.flat();
  const columns = range(rows[0].length).map((j) =>
    solveLower(
      flat,
      rows.map((row) => row[j]),
    ),
  );
  return rows.map((_, i) => Float64Array.from(columns, (column) => column[i]));
}

/** Each unit's influence on the functions with these gradients. */
function influenceOn(
  { bread, sample: { p, used } }: Side,
  gradients: Float64Array[],
  scores: Float64Array,
): Float64Array {
  const rows = gradients.map((gradient) => bread.map((row) => dot(row, gradient)));
  const influence = new Float64Array(used.length * rows.length);
  for (let u = 0; u < used.length; u++) {
    const score = scores.subarray(u * p, (u + 1) * p);
    rows.forEach((row, i) => (influence[u * rows.length + i] = dot(row, score)));
  }
  return influence;
}

/**
 * The contrasts of n differences that have any variance. They are judged where `yardstick` is the identity: on the
 * covariance's own scale, the rounding error in a difference that is always 0 would pass for a degree of freedom.
 */
function testableContrasts(covariance: Float64Array, yardstick: Float64Array, n: number): number[][] {
  const scale = range(n).map((j) => (yardstick[j * n + j] > 0 ? yardstick[j * n + j] ** -0.5 : 0));
  const correlation = yardstick.map((value, at) => value * scale[Math.floor(at / n)] * scale[at % n]);
  const rows = eigen(correlation, n)
    .filter(({ value }) => value > 1e-12)
    .map(({ value, vector }) => vector.map((entry, j) => (entry * scale[j]) / Math.sqrt(value)));
  const axes = eigen(congruence(rows, covariance), rows.length).filter(({ value }) => value > NO_VARIANCE);
  if (axes.length === 0) {
    const message =
      "The conditional and pairwise estimates are the same whatever the responses, so there is nothing to test. Add a covariate that changes differently in different units.";
    throw new PanelmixError("not-comparable", message);
  }
  return axes.map(({ vector }) => range(n).map((j) => sum(rows.map((row, i) => vector[i] * row[j]))));
}

/**
 * δ′V⁻δ, where the differences δ have the covariance V = Σ dd′, with d = H₁⁻¹s₁ − H₂⁻¹s₂ for each unit. The slopes are
 * first made orthonormal, from the last to the first: as powers and interactions follow their variables, the result
 * then does not depend on the covariates' origins.
 */
function contrast(design: SamplingDesign, full: Side, pairs: Side, names: string[]): Contrast {
  const n = names.length;
  const backwards = names.toReversed();
  const { lower } = triangularRoot(gradientsOf(full, backwards), 0);
  const [ofFull, ofPairs] = [full, pairs].map((side) => solveRows(lower, gradientsOf(side, backwards)));
  const delta = range(n).map((j) => dot(ofFull[j], full.theta) - dot(ofPairs[j], pairs.theta));
  const [first, second] = [influenceOn(full, ofFull, full.scores), influenceOn(pairs, ofPairs, pairs.scores)];
  const sandwich = (influence: Float64Array): Float64Array => influenceCovariance(design, influence, n);
  const against = (other: Float64Array): Float64Array => sandwich(plus(first, other, -1));
  const covariance = against(second);
  // In a balanced linear model the wave dummies' differences follow from the others. V shows that loss of rank only
  // in the limit, unless both scores are taken at the same slopes.
  const exact =
    full.residualSd === undefined
      ? covariance
      : against(influenceOn(pairs, ofPairs, pairs.scoresAt(slopesOf(full, pairs.sample.basis.names))));
  const contrasts = testableContrasts(exact, plus(sandwich(first), sandwich(second)), n);
  const estimates = plus(slopesOf(full, names), slopesOf(pairs, names), -1);
  const errors = transformRoot(lower, rootOfMatrix(covariance, n)).map(norm).reverse();
  const counts = [full.leverage.effectiveClusters(ofFull), pairs.leverage.effectiveClusters(ofPairs)];
  return {
    ...waldTest(
      contrasts.map((each) => dot(each, delta)),
      congruence(contrasts, covariance),
    ),
    names,
    differences: names.map((name, j) => ({ name, estimate: estimates[j], se: errors[j] })),
    clusters: Math.min(...counts.map(harmonicMean)),
  };
}

function rareSlopes(reported: Coefficient[], names: string[]): string[] {
  const rare = reported.filter(({ effectiveClusters = Infinity }) => effectiveClusters < LEAST_CLUSTERS);
  return names.filter((name) => rare.some((each) => each.name === name));
}

/** The p-value by Hotelling's T² where χ² would reject too often. */
function reference({ statistic, df, pValue, clusters }: Contrast): Pick<Comparison, "pValue" | "denominatorDf"> {
  if (!overRejects(df, clusters)) return { pValue };
  const count = Math.max(clusters, df + 1);
  return { pValue: hotellingTail(statistic * (1 - 1 / count), df, count - 1), denominatorDf: count - df };
}

function clusterWarnings({ df, clusters, names }: Contrast, rare: string[]): Warning[] {
  const code = "few-effective-clusters";
  if (clusters < LEAST_CLUSTERS + df - 1 || rare.some((name) => names.includes(name))) {
    const message = `The test of ${listLabels(names)} rests in effect on ${clusters.toFixed(1)} units or clusters, too few for its p-value to hold. Use fewer terms, or more units.`;
    return [{ code, message }];
  }
  if (rare.length === 0) return [];
  const message = `A few units or clusters determine ${listLabels(rare)}, so the test compares only the other slopes. Its p-value holds, but the errors of those named do not. Drop the term, or merge its categories.`;
  return [{ code, message }];
}

/**
 * Compares all the slopes if the clusters can bear that. Otherwise it leaves out those of the waves, which say little
 * of the effects, and those that a few clusters determine. For counts and measurements the wave dummies' differences follow
 * from the others but for gaps and terms of second order, so they would add degrees of freedom and little else.
 * `reported` has the coefficients of both fits.
 */
export function compare(
  frame: Frame,
  conditional: FixedEstimate,
  pairwise: FixedEstimate,
  reported: Coefficient[],
): Comparison {
  const names = sharedNames(conditional, pairwise);
  const design = samplingDesign(frame);
  const [full, pairs] = [conditional, pairwise].map((found): Side => ({ ...found, ...found.equations() }));
  const whole = contrast(design, full, pairs, names);
  const ofWaves = changesByWave(frame, names);
  const rare = rareSlopes(reported, names);
  const rest = names.filter((name) => !ofWaves.includes(name) && !rare.includes(name));
  // A trend leaves the waves enough freedom for its two estimates to differ for real.
  const isTrend = 2 * ofWaves.length + 2 <= new Set(frame.rows.map((row) => frame.panel.wave[row])).size;
  const wavesAreHarmless =
    isTrend || frame.responses[0].levels !== null || (full.residualSd !== undefined && whole.df <= rest.length);
  const isSound = rare.length === 0 && wavesAreHarmless && !overRejects(whole.df, whole.clusters);
  const test =
    isSound || rest.length === 0 || rest.length === names.length ? whole : contrast(design, full, pairs, rest);
  const leftOut = names.filter((name) => !test.names.includes(name));
  return {
    statistic: test.statistic,
    df: test.df,
    ...reference(test),
    differences: whole.differences,
    ...(leftOut.length > 0 && { leftOut }),
    warnings: clusterWarnings(
      test,
      rare.filter((name) => test === whole || !ofWaves.includes(name)),
    ),
  };
}
