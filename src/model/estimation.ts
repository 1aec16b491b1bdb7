import type { Frame } from "../data/frame-types.js";
import type { Ascent } from "../numeric/optimise.js";
import type { Runner } from "../numeric/runner.js";
import { heterogeneityStatistic, heterogeneityTest } from "./built-in-tests.js";
import { certify } from "./certificate.js";
import { stateWarnings } from "./diagnostics.js";
import { describeLatent } from "./latent.js";
import { describeEffect, loadingIndices, orientEffect } from "./normal-effect.js";
import type { FitOptions } from "./options.js";
import type { Problem } from "./problem.js";
import { Refinement } from "./refinement.js";
import type { Coefficient, Fit } from "./result.js";
import { createSearch } from "./sampled-search.js";
import type { Level, SearchSettings } from "./search.js";
import { select, withSummit } from "./selection.js";
import { orderStates } from "./states.js";
import type { Uncertainty } from "./uncertainty.js";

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
export interface Found extends Level {
  passes: number;
  /** False if the likelihood itself could not be computed well. */
  trusted: boolean;
  /** Of the equivalent values of θ, the one that is reported. The same array if it is that already. */
  orient(theta: Float64Array): Float64Array;
  /** The parameters that are at a bound although the likelihood is not flat there. */
  atBound(summit: Ascent): number[];
  describe(summit: Ascent, coefficients: Coefficient[], uncertainty: Uncertainty): Promise<Description>;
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
    async describe(summit, coefficients, uncertainty) {
      const { theta } = summit;
      const certificate = criterion === "likelihood" ? await certify(problem, model, theta, runner.pause) : undefined;
      const rows = table.map((row) => (row.k === model.k ? withSummit(row, summit, problem.nUnits) : row));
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
