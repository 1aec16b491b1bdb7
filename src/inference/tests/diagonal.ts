import type { Panel } from "../../data/panel/panel.js";
import { expandWeights } from "../../data/rebuild/expand-weights.js";
import { Likelihood } from "../../em/likelihood.js";
import { FLAT, maximise } from "../../em/maximise.js";
import { restoreOnSameData } from "../../fit/restore.js";
import type { Fit } from "../../fit/result.js";
import { checkFit } from "../../fit/saved.js";
import type { Proposal } from "../../mixture/proposals.js";
import { pack, type States, unpack } from "../../mixture/states.js";
import { compose, type Composed } from "../../model/compose.js";
import { drawSample, type NullStates } from "../../model/null-model.js";
import { fitRules } from "../../model/options.js";
import type { Problem } from "../../model/problem.js";
import { range } from "../../numeric/arrays.js";
import { chiBarTail, chiBarWeights } from "../../numeric/chi-bar.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { congruence, eigen, fromAxes, submatrix } from "../../numeric/linear.js";
import { type RunOptions, splitRunOptions } from "../../numeric/monitor.js";
import { createRandom } from "../../numeric/random.js";
import { type Job, Runner } from "../../numeric/runner.js";
import {
  bootstrapPValue,
  DEFAULT_TEST_REPLICATES,
  likelihoodRatio,
  refuseSamplingDesign,
} from "../../result/bootstrap-test.js";
import { checkOptions, choice } from "../../result/option-rules.js";
import { type BestFit, Search, type SearchSettings, searchSettings } from "../../search/by-size.js";
import { refitWarnings } from "./refit-warnings.js";

export interface DiagonalOptions {
  /** `auto` uses the chi-bar-squared distribution where it is valid, and else the parametric bootstrap. */
  method?: "auto" | "bootstrap";
  /** Default: the fit's, or 199. */
  replicates?: number;
  /** Default: the fit's. */
  seed?: number;
}

/** The likelihood-ratio test that nobody changes state. */
export interface DiagonalTest {
  test: "diagonal";
  /** Twice the log-likelihood that moves gain. */
  statistic: number;
  pValue: number;
  method: "chi-bar-squared" | "bootstrap";
  /** The weight of χ² with 0, 1, ... degrees of freedom. */
  chiBarWeights?: number[];
  /** The number of bootstrap samples behind the p-value. */
  replicates?: number;
  k: number;
  logLik: { free: number; diagonal: number };
  warnings: Warning[];
}

/** The chain with no moves. A stationary start then leaves the masses free, unless equal moves kept them equal. */
function withoutMoves(problem: Problem): Problem {
  const { spec } = problem;
  return {
    ...problem,
    spec: { ...spec, pattern: "diagonal", stationary: spec.stationary && spec.pattern === "equal" },
  };
}

/** Fits the null, then the chain from the null's maximum and from `free`, so that the statistic is not negative. */
async function fitBoth(
  problem: Problem,
  k: number,
  starts: { diagonal: Proposal[]; free: Proposal[] },
  settings: SearchSettings,
  runner: Runner,
): Promise<{ diagonal: BestFit; free: number; converged: boolean }> {
  const diagonal = await new Search(withoutMoves(problem), settings, runner, problem).bestFit(k, starts.diagonal);
  const model = compose(problem, k);
  const likelihood = new Likelihood(model, problem.blocks, runner.pause);
  const still = unpack(diagonal.model, diagonal.best.theta);
  const thetas = [
    ...starts.free.map(({ states }) => pack(model, states)),
    pack(model, still, 0.01),
    pack(model, still, 0.2),
  ];
  let best = { value: diagonal.best.value, converged: true };
  for (const theta of thetas) {
    const ascent = await maximise(likelihood, theta, settings.method);
    if (ascent && ascent.value > best.value) best = ascent;
  }
  return { diagonal, free: best.value, converged: best.converged && diagonal.best.converged };
}

/**
 * The information on the move probabilities at the null, net of the other parameters.
 * With moves all but impossible, the score in a move's logit is the score in its probability times a constant,
 * and the weights do not depend on such constants.
 */
async function efficientInformation(
  problem: Problem,
  model: Composed,
  still: States,
): Promise<{ matrix: Float64Array; m: number }> {
  const theta = pack(model, still, 1e-40);
  const n = theta.length;
  const outer = await new Likelihood(model, problem.blocks).outerProduct(theta);
  const moves = range(n).filter((j) => model.parameters.labels[j].part === "transition");
  const others = range(n).filter((j) => !moves.includes(j));
  // Parameters that are themselves at a boundary have no score to speak of, and drop out here.
  const axes = eigen(submatrix(outer, n, others), others.length).filter(({ value }) => value > FLAT);
  const cross = moves.map((i) => others.map((j) => outer[i * n + j]));
  const explained = congruence(
    cross,
    fromAxes(axes, others.length, (value) => 1 / value),
  );
  const matrix = submatrix(outer, n, moves).map((value, at) => value - explained[at]);
  return {
    matrix: matrix.map((value, at) => (at % (moves.length + 1) === 0 ? Math.max(value, 0) : value)),
    m: moves.length,
  };
}

/** The statistic of one sample drawn from the null. */
export const diagonalReplicate: Job<NullStates, number, number> = {
  name: "diagonal",
  async run(context, replicate, pause) {
    const { problem, k, estimates, settings } = context;
    const truth = compose(withoutMoves(problem), k);
    const random = createRandom(settings.seed, 2, replicate);
    const sample = drawSample(context, truth, random);
    const model = compose(withoutMoves(sample), k);
    const diagonal = [{ origin: "truth", states: unpack(model, model.parameters.read(estimates)) }];
    const both = await fitBoth(sample, k, { diagonal, free: [] }, settings, Runner.within(pause));
    return 2 * (both.free - both.diagonal.best.value);
  },
};

function checkTestable({ latent, options }: Fit): void {
  const refuse = (fault: string, mend: string): never => {
    throw new PanelmixError(
      "not-testable",
      `The diagonal test needs a chain that can move, but this fit ${fault}. ${mend}.`,
    );
  };
  if (latent.type !== "markov") refuse(`has latent ${latent.type}`, "Fit it with latent markov");
  if (latent.k === 1) refuse("has one state", "Fit it with k of 2 or more");
  const { pattern } = options;
  const isIdentity = Array.isArray(pattern) && pattern.flat().filter(Boolean).length === latent.k;
  if (pattern === "diagonal" || isIdentity) refuse("is diagonal already", "Fit it with another pattern");
}

function testWarnings(fit: Fit, both: Awaited<ReturnType<typeof fitBoth>>, needsBootstrap: boolean): Warning[] {
  const warnings: Warning[] = [];
  if (needsBootstrap) {
    const cause = fit.options.stationary ? "a stationary start" : "covariates on the transitions";
    const message = `With ${cause}, some parameters vanish under the null and the chi-bar-squared distribution does not hold. The p-value is from the parametric bootstrap.`;
    warnings.push({ code: "bootstrap-used", message });
  }
  return [...warnings, ...refitWarnings(fit, both.free, both.converged)];
}

/** Tests whether a chain's transition matrix is diagonal: whether differences between units stay fixed over time. */
export async function testDiagonal(
  fit: Fit,
  data: Panel,
  options: DiagonalOptions & RunOptions = {},
  run: RunOptions = {},
): Promise<DiagonalTest> {
  const [own, runOptions] = splitRunOptions(options, run);
  const rules = { method: choice("auto", "bootstrap"), replicates: fitRules.replicates, seed: fitRules.seed };
  const chosen = checkOptions<DiagonalOptions>(own, rules);
  const checked = checkFit(fit);
  checkTestable(checked);
  refuseSamplingDesign(checked, "The diagonal test");
  const { frame, problem, model, theta, options: fitted } = restoreOnSameData(checked, data, "The diagonal test");
  const { k } = model;
  const runner = new Runner(runOptions);
  const settings = searchSettings({
    ...fitted,
    seed: chosen.seed ?? fitted.seed,
    starts: fitted.starts === 1 ? undefined : fitted.starts,
  });
  const start = { origin: "chain", states: unpack(model, theta) };
  const both = await fitBoth(problem, k, { diagonal: [start], free: [start] }, settings, runner);
  const { diagonal, free } = both;
  const statistic = likelihoodRatio(free, diagonal.best.value);
  const needsBootstrap = problem.spec.stationary || problem.bases.transition.names.length > 0;
  const warnings = testWarnings(checked, both, needsBootstrap);
  const rest = { k, logLik: { free, diagonal: diagonal.best.value }, warnings };
  if (!needsBootstrap && chosen.method !== "bootstrap") {
    const { matrix, m } = await efficientInformation(problem, model, unpack(diagonal.model, diagonal.best.theta));
    const weights = chiBarWeights(matrix, m, createRandom(settings.seed, 1));
    return {
      test: "diagonal",
      statistic,
      pValue: chiBarTail(statistic, weights),
      method: "chi-bar-squared",
      chiBarWeights: weights,
      ...rest,
    };
  }
  const replicates = chosen.replicates ?? fitted.replicates ?? DEFAULT_TEST_REPLICATES;
  const quick = { ...settings, starts: 1, method: { ...settings.method, tolerance: 1e-4 } };
  const estimates = diagonal.model.parameters.report(diagonal.best.theta);
  const context = { frame: expandWeights(frame), problem, k, estimates, settings: quick };
  const draws = await runner.map(diagonalReplicate, context, range(replicates), "bootstrap");
  return {
    test: "diagonal",
    statistic,
    pValue: bootstrapPValue(statistic, draws),
    method: "bootstrap",
    replicates,
    ...rest,
  };
}
