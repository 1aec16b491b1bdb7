import { frameForDraws } from "../../data/rebuild/past-events.js";
import { compose, type Composed } from "../../model/compose.js";
import type { HeterogeneityTest } from "../../model/latent.js";
import { drawSample, type NullModel } from "../../model/simulation/null-model.js";
import type { Estimation, LatentStructure } from "../../model/structure.js";
import { range } from "../../numeric/arrays.js";
import { createRandom } from "../../numeric/random.js";
import { type Job, Runner } from "../../numeric/runner.js";
import { chiSquaredTail } from "../../numeric/special.js";
import { bootstrapPValue, likelihoodRatio } from "../../result/bootstrap-test.js";
import { type ProcessStarts, type Refined, Refinement } from "./choose-nodes.js";
import { withPlainNodes } from "./options.js";

/** The likelihood ratio in one sample drawn with no effect. */
export function heterogeneityReplicate(
  structure: LatentStructure,
  starts: ProcessStarts,
): Job<NullModel, number, number> {
  return {
    name: `${structure.name} heterogeneity`,
    async run(context, replicate, pause) {
      const { settings } = context;
      const truth = compose(structure, withPlainNodes(context.problem), 1);
      const problem = drawSample(structure, context, truth, createRandom(settings.seed, 3, replicate));
      const refinement = new Refinement({ structure, problem, settings, runner: Runner.within(pause) }, starts);
      const { best, without } = await refinement.run(undefined);
      return 2 * (best.value - without.value);
    },
  };
}

/** Twice the gain over the model without the effect; 0 if that is rounding error. */
export function heterogeneityStatistic(logLik: number, { without }: Refined): number {
  return likelihoodRatio(logLik, without.value);
}

/** Whether the effect has a single parameter, so that the statistic is half χ² with 0 and half with 1 degree. */
function isSimple({ parameters }: Composed): boolean {
  return parameters.labels.filter(({ part }) => part === "loading" || part === "transition").length === 1;
}

/** The test of no heterogeneity. With several loadings or a correlation it needs a bootstrap of `replicates` samples. */
export async function heterogeneityTest(
  statistic: number,
  refined: Refined,
  { structure, frame, problem, settings, runner, options: { replicates } }: Estimation,
  starts: ProcessStarts,
): Promise<HeterogeneityTest> {
  if (isSimple(refined.model)) {
    const pValue = statistic === 0 ? 1 : chiSquaredTail(statistic, 1) / 2;
    return { statistic, pValue, method: "chi-bar-squared", chiBarWeights: [0.5, 0.5] };
  }
  if (replicates === undefined) return { statistic, pValue: null, method: "bootstrap", replicates: 0 };
  const estimates = refined.model.parameters.report(refined.without.theta);
  const quick = { ...settings, method: { ...settings.method, tolerance: 1e-4 } };
  const noEffect = { frame: frameForDraws(frame), problem, estimates, settings: quick };
  const draws = await runner.map(
    heterogeneityReplicate(structure, starts),
    noEffect,
    range(replicates),
    "test of no heterogeneity",
  );
  return { statistic, pValue: bootstrapPValue(statistic, draws), method: "bootstrap", replicates };
}
