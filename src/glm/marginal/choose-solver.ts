import { LEAST_MARGINAL } from "./kernel.js";
import type { JointSolver, Margin } from "./layout.js";
import { NewtonSolver } from "./newton-solver.js";
import { hasGlobalCuts, PairTables } from "./pair-tables.js";
import { PlackettSolver } from "./plackett-solver.js";

/** The closed form where there is one, and Newton's method otherwise. */
export function createSolver(margins: Margin[]): JointSolver {
  const global = margins.every((margin) => margin.logits === "global" || margin.categories === 2);
  if (margins.length === 2 && global) return new PlackettSolver(margins[0].categories, margins[1].categories);
  const constrained = margins.length > 2 || margins.some(hasGlobalCuts);
  return new NewtonSolver(margins, constrained ? new PairTables(margins, createSolver) : undefined);
}

/** Fills a solver's inputs and solves. */
export function solveFor(solver: JointSolver, marginals: number[], logOddsRatios: ArrayLike<number>): boolean {
  solver.marginals.set(marginals.map((probability) => Math.max(probability, LEAST_MARGINAL)));
  for (let j = 0; j < solver.logOddsRatios.length; j++) solver.logOddsRatios[j] = logOddsRatios[j];
  return solver.solve();
}
