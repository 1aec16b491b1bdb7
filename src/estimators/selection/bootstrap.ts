import type { Frame } from "../../data/frame/types.js";
import { Likelihood } from "../../em/likelihood.js";
import { maximise, type Method } from "../../em/maximise.js";
import { structureOf } from "../../fit/structures.js";
import { compose } from "../../model/compose.js";
import { buildProblem } from "../../model/problem.js";
import type { Specification } from "../../model/specification.js";
import { createRandom } from "../../numeric/random.js";
import type { Job, Pause } from "../../numeric/runner.js";
import { resampleWeights } from "../../result/resampling.js";
import type { SamplingDesign } from "../../result/sampling.js";
import type { CoefficientLabel } from "../../result/types.js";
import { withCorrections } from "./correction.js";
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

async function refit(frame: Frame, start: WarmStart, method: Method, pause: Pause): Promise<Float64Array | null> {
  if (frame.units.length === 0) return null;
  const problem = buildProblem(start.spec, frame);
  const structure = structureOf(start.spec.latent);
  const model = compose(structure, problem, start.k);
  const likelihood = new Likelihood(model, problem.blocks, pause);
  const limits = { ...method, tolerance: Math.max(method.tolerance, CLOSE_ENOUGH) };
  const ascent = await maximise(likelihood, model.parameters.read(start.estimates), limits, {
    curvature: start.curvature,
  });
  if (!ascent?.converged) return null;
  const estimates = model.parameters.report(structure.orient({ problem, model, theta: ascent.theta }));
  return estimates.every(Number.isFinite) ? estimates : null;
}

/** One sample's estimates of the outcome model and then of the probit; null if either did not converge. */
export const selectionReplicate: Job<BothStages, number, number[] | null> = {
  name: "selection",
  async run({ frames, starts, units, design, method, seed }, replicate, pause) {
    const weights = new Float64Array(frames.outcome.panel.ids.length);
    const drawn = resampleWeights(units.length, design, createRandom(seed, 4, replicate));
    units.forEach((unit, u) => (weights[unit] = drawn[u]));
    const probit = withWeights(frames.probit, weights);
    const first = await refit(probit, starts.probit, method, pause);
    if (!first) return null;
    const outcome = withCorrections(withWeights(frames.outcome, weights), probit, starts.probit.labels, first);
    const second = await refit(outcome, starts.outcome, method, pause);
    return second && [...second, ...first];
  },
};
