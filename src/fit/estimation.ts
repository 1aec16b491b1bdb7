import type { Frame } from "../data/frame/types.js";
import { certify } from "../mixture/certificate.js";
import { describeLatent } from "../mixture/describe.js";
import { Refinement } from "../mixture/normal/choose-nodes.js";
import { describeEffect, loadingIndices, orientEffect } from "../mixture/normal/describe.js";
import { heterogeneityStatistic, heterogeneityTest } from "../mixture/normal/heterogeneity-test.js";
import { orderStates } from "../mixture/states.js";
import { stateWarnings } from "../mixture/warnings.js";
import type { FitOptions } from "../model/options.js";
import type { Problem } from "../model/problem.js";
import type { Uncertainty } from "../model/uncertainty.js";
import type { Ascent } from "../numeric/optimise.js";
import type { Runner } from "../numeric/runner.js";
import type { Coefficient } from "../result/types.js";
import type { BestFit, SearchSettings } from "../search/by-size.js";
import { select, withMaximum } from "../search/choose-k.js";
import { createSearch } from "../search/subsample.js";
import type { Fit } from "./result.js";

/** Everything that one fit works from. */
export interface Estimation {
  frame: Frame;
  problem: Problem;
  options: FitOptions;
  settings: SearchSettings;
  runner: Runner;
}

export type Description = Pick<Fit, "latent" | "tests" | "selection" | "warnings">;

/** A model of the right size near its maximum, and how to report its latent structure. */
export interface Found extends BestFit {
  passes: number;
  /** False if the likelihood itself could not be computed well. */
  trusted: boolean;
  /** Of the equivalent values of θ, the one that is reported. The same array if it is that already. */
  orient(theta: Float64Array): Float64Array;
  /** The parameters that are at a bound although the likelihood is not flat there. */
  atBound(maximum: Ascent): number[];
  describe(maximum: Ascent, coefficients: Coefficient[], uncertainty: Uncertainty): Promise<Description>;
}

/** Free support points: k is chosen by a criterion. */
export async function freeStates({ problem, options, settings, runner }: Estimation): Promise<Found> {
  const search = createSearch(problem, settings, runner);
  const { level, criterion, table } = await select(problem, options, search);
  const { model } = level;
  return {
    ...level,
    passes: search.passes,
    trusted: true,
    orient: (theta) => orderStates(problem, model, theta),
    atBound: () => [],
    async describe(maximum, coefficients, uncertainty) {
      const { theta } = maximum;
      const certificate = criterion === "likelihood" ? await certify(problem, model, theta, runner.pause) : undefined;
      const rows = table.map((row) => (row.k === model.k ? withMaximum(row, maximum, problem.nUnits) : row));
      return {
        latent: describeLatent(problem, model, theta, coefficients, uncertainty),
        tests: {},
        selection: { criterion, table: rows, certificate },
        warnings: stateWarnings(problem, model, theta, coefficients),
      };
    },
  };
}

/** Quadrature nodes: k is chosen by the accuracy of the integral. */
export async function normalEffect({ frame, problem, options, settings, runner }: Estimation): Promise<Found> {
  const refined = await new Refinement(problem, settings, runner).run(options.nodes);
  const { model, without } = refined;
  const independentUnits = options.weightType !== "sampling" && !options.cluster;
  return {
    ...refined,
    best: heterogeneityStatistic(refined.best.value, refined) > 0 ? refined.best : without,
    orient: (theta) => orientEffect(problem, model, theta),
    atBound: ({ value }) => (heterogeneityStatistic(value, refined) > 0 ? [] : loadingIndices(model, problem)),
    async describe({ theta, value }, coefficients, uncertainty) {
      const statistic = heterogeneityStatistic(value, refined);
      const context = { frame, problem, settings };
      return {
        latent: describeEffect(problem, model, theta, coefficients, uncertainty),
        tests: independentUnits
          ? { heterogeneity: await heterogeneityTest(statistic, refined, context, options.replicates, runner) }
          : {},
        selection: { criterion: "none", table: [] },
        warnings: refined.warnings,
      };
    },
  };
}
