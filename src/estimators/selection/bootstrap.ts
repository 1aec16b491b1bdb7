import { judgeRank } from "../../data/frame/design/rank.js";
import type { Frame } from "../../data/frame/types.js";
import { Likelihood } from "../../em/likelihood.js";
import { maximise, type Method } from "../../em/maximise.js";
import { irregularities, TOLERANCE } from "../../fit/bootstrap.js";
import { structureOf } from "../../fit/structures.js";
import { compose, type Composed } from "../../model/compose.js";
import { buildProblem } from "../../model/problem.js";
import type { Specification } from "../../model/specification.js";
import type { Ascent } from "../../numeric/optimise.js";
import { createRandom } from "../../numeric/random.js";
import type { Job, Pause } from "../../numeric/runner.js";
import { type Replicate, resampleWeights } from "../../result/resampling.js";
import type { SamplingDesign } from "../../result/sampling.js";
import type { CoefficientLabel } from "../../result/types.js";
import { correctionsOf, withCorrections } from "./correction.js";
import { restoresSpread, withPopulationSpread } from "./spread.js";
import { type Stage, withWeights } from "./stage.js";

/** A scaled gradient below this leaves an estimate within about 0.03 standard errors of its maximum. */
const CLOSE_ENOUGH = 1e-3;

/** What a replicate needs to maximise from a stage's estimate. */
interface WarmStart {
  spec: Specification;
  k: number;
  labels: CoefficientLabel[];
  estimates: Float64Array;
  curvature?: Float64Array;
}

interface BothStages {
  /** The outcome's frame has no correction terms. */
  frames: { probit: Frame; outcome: Frame };
  starts: { probit: WarmStart; outcome: WarmStart };
  /** The panel units to draw from, and how. */
  units: Int32Array;
  design: SamplingDesign;
  method: Method;
  seed: number;
}

export function warmStart({ structure, problem, model, maximum, coefficients }: Stage): WarmStart {
  const theta = structure.restart?.({ problem, model, theta: maximum.theta }) ?? maximum.theta;
  const regular = theta === maximum.theta && coefficients.every(({ se }) => se !== null);
  return {
    spec: problem.spec,
    k: model.k,
    labels: model.parameters.labels,
    estimates: model.parameters.report(theta),
    curvature: regular ? maximum.information : undefined,
  };
}

/** Whether some parameter has moved a predictor by more than 2. */
function hasMovedFar({ parameters }: Composed, from: Float64Array, to: Float64Array): boolean {
  const [before, after] = [parameters.report(from), parameters.report(to)];
  const move = (j: number): number =>
    parameters.isSlope(j) ? (after[j] - before[j]) / parameters.units[j] : to[j] - from[j];
  return to.some((_, j) => Math.abs(move(j)) > 2);
}

function hasLostTerm({ main, rows }: Frame): boolean {
  const columns = main.columns.map(({ values }) => values);
  return judgeRank(columns, rows, main.intercept).some((status) => status !== "kept");
}

async function refit(frame: Frame, start: WarmStart, method: Method, pause: Pause): Promise<Replicate | null> {
  if (frame.units.length === 0) return null;
  const problem = buildProblem(start.spec, frame);
  const structure = structureOf(start.spec.latent);
  const model = compose(structure, problem, start.k);
  const likelihood = new Likelihood(model, problem.blocks, pause);
  const ascend = (from: Float64Array, tolerance: number, curvature?: Float64Array): Promise<Ascent | null> =>
    maximise(likelihood, from, { ...method, tolerance: Math.max(method.tolerance, tolerance) }, { curvature });
  const from = model.parameters.read(start.estimates);
  let ascent = await ascend(from, CLOSE_ENOUGH, start.curvature);
  // Only a sample that has moved far, or has lost a term, is worth the cost of its information.
  const isDoubtful = ascent && (hasMovedFar(model, from, ascent.theta) || hasLostTerm(frame));
  if (ascent && isDoubtful) ascent = await ascend(ascent.theta, TOLERANCE);
  if (!ascent?.converged) return null;
  const theta = structure.orient({ problem, model, theta: ascent.theta });
  const values = Array.from(model.parameters.report(theta));
  if (!values.every(Number.isFinite)) return null;
  return {
    values,
    ...(isDoubtful ? await irregularities(likelihood, model, theta) : { boundary: [], unidentified: [] }),
  };
}

/** One sample's estimates of the outcome model and then of the probit; null if either did not converge. */
export const selectionReplicate: Job<BothStages, number, Replicate | null> = {
  name: "selection",
  async run({ frames, starts, units, design, method, seed }, replicate, pause) {
    const weights = new Float64Array(frames.outcome.panel.ids.length);
    const drawn = resampleWeights(units.length, design, createRandom(seed, 4, replicate));
    units.forEach((unit, u) => (weights[unit] = drawn[u]));
    const probit = withWeights(frames.probit, weights);
    const first = await refit(probit, starts.probit, method, pause);
    if (!first) return null;
    const corrections = correctionsOf(probit, starts.probit.labels, first.values);
    const outcome = withCorrections(withWeights(frames.outcome, weights), corrections);
    const second = await refit(outcome, starts.outcome, method, pause);
    if (!second) return null;
    const { spec, labels } = starts.outcome;
    const own = restoresSpread(spec.responses)
      ? withPopulationSpread(outcome, corrections, labels, second.values)
      : second.values;
    const both = (kind: "boundary" | "unidentified"): number[] => [
      ...second[kind],
      ...first[kind].map((j) => own.length + j),
    ];
    return { values: [...own, ...first.values], boundary: both("boundary"), unidentified: both("unidentified") };
  },
};
