import { cellOutcomes, cutPairs, type JointSolver, type Margin, oddsRatioSides } from "./joint-layout.js";
import { LEAST_MARGINAL } from "./joint-kernel.js";
import { logitsOf, probabilitiesOf } from "./logits.js";
import { NewtonSolver } from "./newton-solver.js";
import { hasGlobalCuts, PairTables } from "./pair-tables.js";
import { PlackettSolver } from "./plackett-solver.js";

/** The multivariate marginal link η = C log(Mp) of a joint table p, less the higher interactions, which are 0. */
export interface MarginalEffects {
  /** Each response's J − 1 marginal logits, of its own type. */
  logits: number[][];
  /** In the order of `cutPairs`. */
  logOddsRatios: number[];
}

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

/** The link: from a joint table, in which the last response runs fastest, to its logits and log-odds ratios. */
export function tableToEffects(margins: Margin[], table: ArrayLike<number>): MarginalEffects {
  const cells = Array.from(table, (probability, cell) => ({ probability, outcomes: cellOutcomes(margins, cell) }));
  const mass = (holds: (outcomes: number[]) => boolean): number =>
    cells.reduce((sum, cell) => (holds(cell.outcomes) ? sum + cell.probability : sum), 0);
  const logits = margins.map((margin, h) => {
    const marginal = Array.from({ length: margin.categories }, (_, category) => mass((y) => y[h] === category));
    return logitsOf(margin.logits, marginal);
  });
  const logOddsRatios = cutPairs(margins).map(({ first, second, firstCut, secondCut }) => {
    const rows = oddsRatioSides(margins[first], firstCut);
    const columns = oddsRatioSides(margins[second], secondCut);
    const logMass = (i: number, j: number): number =>
      Math.log(mass((y) => rows[i].includes(y[first]) && columns[j].includes(y[second])));
    return logMass(1, 1) - logMass(1, 0) - logMass(0, 1) + logMass(0, 0);
  });
  return { logits, logOddsRatios };
}

/** The inverse link: the table with these effects and no higher interactions, or null if there is none. */
export function effectsToTable(margins: Margin[], effects: MarginalEffects): Float64Array | null {
  const marginals = margins.flatMap((margin, h) => probabilitiesOf(margin.logits, effects.logits[h]));
  if (marginals.some((probability) => probability < 0)) return null;
  const solver = createSolver(margins);
  return solveFor(solver, marginals, effects.logOddsRatios) ? solver.table : null;
}
