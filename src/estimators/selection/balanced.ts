import type { Frame } from "../../data/frame/types.js";
import type { FitOptions } from "../../fit/options.js";
import { range } from "../../numeric/arrays.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { solveLower } from "../../numeric/linear.js";
import type { Runner } from "../../numeric/runner.js";
import { rootOfMatrix, transformRoot, triangularRoot } from "../../result/covariance-root.js";
import { countDraws, sampleSizes } from "../../result/sampling.js";
import type { ChiSquaredTest } from "../../result/types.js";
import { waldTest } from "../../result/wald.js";
import { type History, isComplete } from "./history.js";
import type { OtherEstimate } from "./result.js";
import { covarianceOver, fitStage, influences, robustEstimates, type Stage, withWeights } from "./stage.js";

/** The outcome model without the correction, on the whole panel and on its balanced part. */
export interface BalancedComparison {
  uncorrected: OtherEstimate[];
  balanced: OtherEstimate[];
  nComplete: number;
  hausman?: ChiSquaredTest;
  warnings: Warning[];
}

/** The stage, or the reason why there is none. */
async function fitBalanced(frame: Frame, options: FitOptions, runner: Runner): Promise<Stage | string> {
  if (frame.units.length <= frame.main.columns.length + 2) return "too few units took part at every wave";
  try {
    const stage = await fitStage(frame, options, runner);
    return stage.converged ? stage : "the model of the balanced panel did not converge";
  } catch (error) {
    if (error instanceof PanelmixError) return `the balanced panel cannot be fitted (${error.code})`;
    throw error;
  }
}

/** Takes changes in some slopes to coordinates in which the stage's estimates of them are uncorrelated. */
function whitening({ model, maximum, inverse }: Stage, slopes: number[]): (change: (j: number) => number) => number[] {
  const gradients = model.parameters.gradients(maximum.theta);
  const root = transformRoot(
    slopes.map((j) => gradients[j]),
    rootOfMatrix(inverse, model.size),
  );
  const lower = triangularRoot(root, 0).lower.flat();
  return (change) => Array.from(solveLower(lower, slopes.map(change)));
}

function untested(reason: string): Warning[] {
  return [{ code: "no-hausman-test", message: `There is no Hausman test, as ${reason}. Rely on the joint test.` }];
}

/** The variance of the difference rests on the smaller side. In simulations it needs about 10 draws, and 5 for each slope. */
function fewOnOneSide(frame: Frame, { visits }: History, df: number): Warning[] {
  const [stayed, left] = [true, false].map((wanted) => {
    const used = frame.units.map((unit) => Number(isComplete(visits[unit]) === wanted));
    return countDraws(frame, sampleSizes(frame, used).nUnits, used);
  });
  const { count, noun } = left.count < stayed.count ? left : stayed;
  if (count >= 10 + 5 * df) return [];
  const message = `The Hausman test of ${df === 1 ? "1 slope" : `${df} slopes`} rests on only ${count} ${noun} ${count === left.count ? "with" : "without"} a missed wave, so its p-value does not hold. Rely on the joint test.`;
  return [{ code: "weak-hausman-test", message }];
}

/**
 * The quick Hausman test: if attrition is ignorable, the balanced panel has the slopes of the whole one. The
 * variance of the difference comes from each unit's influence on both fits, so unlike a difference of two covariances
 * it is never negative, and it holds with weights and clusters.
 */
export async function compareWithBalanced(
  whole: Stage,
  history: History,
  options: FitOptions,
  runner: Runner,
): Promise<BalancedComparison> {
  const { frame, coefficients } = whole;
  const weights = new Float64Array(history.visits.length);
  frame.units.forEach((unit, u) => (weights[unit] = isComplete(history.visits[unit]) ? (frame.weights?.[u] ?? 1) : 0));
  const complete = withWeights(frame, weights);
  const influence = influences(whole);
  const base = {
    uncorrected: robustEstimates(whole, frame, influence),
    balanced: [],
    nComplete: sampleSizes(complete).nUnits,
  };
  if (complete.units.length === frame.units.length)
    return { ...base, warnings: untested("every unit of the outcome model took part at every wave") };
  if (!whole.converged) return { ...base, warnings: untested("the uncorrected model did not converge") };
  const part = await fitBalanced(complete, options, runner);
  if (typeof part === "string") return { ...base, warnings: untested(part) };
  const own = influences(part);
  const balanced = robustEstimates(part, frame, own);
  const slopes = range(coefficients.length).filter((j) => {
    const { part: role, term, se } = coefficients[j];
    return role === "response" && term !== "(Intercept)" && se !== null && balanced[j].se !== null;
  });
  const whiten = whitening(whole, slopes);
  const hausman = waldTest(
    whiten((j) => balanced[j].estimate - coefficients[j].estimate),
    covarianceOver(frame, slopes.length, (unit) => whiten((j) => (own.get(unit)?.[j] ?? 0) - influence.get(unit)![j])),
  );
  if (hausman.df === 0) return { ...base, balanced, warnings: untested("the two fits have no slope to compare") };
  return { ...base, balanced, hausman, warnings: fewOnOneSide(frame, history, hausman.df) };
}
