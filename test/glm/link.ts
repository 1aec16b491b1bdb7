import { logitsOf, probabilitiesOf } from "../../src/glm/links/logits.js";
import { createSolver, solveFor } from "../../src/glm/marginal/choose-solver.js";
import { cellOutcomes, cutPairs, type Margin, oddsRatioSides } from "../../src/glm/marginal/layout.js";

/** The multivariate marginal link η = C log(Mp) of a joint table p, less the higher interactions, which are 0. */
export interface MarginalEffects {
  /** Each response's J − 1 marginal logits, of its own type. */
  logits: number[][];
  /** In the order of `cutPairs`. */
  logOddsRatios: number[];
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
