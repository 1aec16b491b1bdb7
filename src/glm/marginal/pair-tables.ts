import { type JointSolver, type Margin, responsePairs } from "./layout.js";

const BINARY: Margin = { categories: 2, logits: "global" };

/** A negative cell no larger than this share of what it was subtracted from is rounding. */
const ROUNDING = 1e-11;

/** A response as one side of a pair's table. */
interface Axis {
  margin: Margin;
  /** Where its categories start among all the marginal probabilities. */
  start: number;
  /** How far one of its categories moves in the pair's table, and one of its cuts in the pair's log-odds ratios. */
  cellStep: number;
  ratioStep: number;
}

interface Pair {
  /** If either response has several global cuts, the rows do, and the table is found a cut at a time. */
  rows: Axis;
  columns: Axis;
  solver: JointSolver;
  firstCell: number;
  firstRatio: number;
  /** Row cuts × 2 × columns: the table collapsed at each cut. */
  slices: Float64Array;
}

/** Only such a response can leave a pair of responses with no distribution. */
export function hasGlobalCuts({ categories, logits }: Margin): boolean {
  return logits === "global" && categories > 2;
}

/**
 * The two-way marginal tables, each of which follows from its own margins and log-odds ratios. A global cut collapses
 * a table to two rows, and those small tables can be solved apart; the rows are their differences.
 * `cells` has the pairs' tables end to end, in the order of `responsePairs`, the second response running fastest.
 */
export class PairTables {
  private readonly pairs: Pair[] = [];
  private readonly cells: Float64Array;
  private readonly independent: Float64Array;
  private readonly blended: Float64Array;

  constructor(margins: Margin[], createSolver: (margins: Margin[]) => JointSolver) {
    const startOf = (h: number): number => margins.slice(0, h).reduce((sum, margin) => sum + margin.categories, 0);
    let firstCell = 0;
    let firstRatio = 0;
    for (const [a, b] of responsePairs(margins)) {
      const width = margins[b].categories;
      const first = { margin: margins[a], start: startOf(a), cellStep: width, ratioStep: width - 1 };
      const second = { margin: margins[b], start: startOf(b), cellStep: 1, ratioStep: 1 };
      const [rows, columns] = hasGlobalCuts(second.margin) ? [second, first] : [first, second];
      const solver = createSolver([hasGlobalCuts(rows.margin) ? BINARY : rows.margin, columns.margin]);
      const slices = new Float64Array(2 * (rows.margin.categories - 1) * columns.margin.categories);
      this.pairs.push({ rows, columns, solver, firstCell, firstRatio, slices });
      firstCell += margins[a].categories * width;
      firstRatio += (margins[a].categories - 1) * (width - 1);
    }
    this.cells = new Float64Array(firstCell);
    this.independent = new Float64Array(firstCell);
    this.blended = new Float64Array(firstCell);
  }

  /** Takes the inputs of a `JointSolver`. False if some pair has no distribution. */
  solve(marginals: Float64Array, logOddsRatios: Float64Array): boolean {
    for (const pair of this.pairs) {
      const { rows, columns, solver, firstCell } = pair;
      const width = columns.margin.categories;
      const columnsAt = solver.marginals.length - width;
      for (let j = 0; j < width; j++) {
        solver.marginals[columnsAt + j] = marginals[columns.start + j];
        for (let i = 0; i < rows.margin.categories; i++) {
          const cell = firstCell + i * rows.cellStep + j * columns.cellStep;
          this.independent[cell] = marginals[rows.start + i] * marginals[columns.start + j];
        }
      }
      const solved = hasGlobalCuts(rows.margin)
        ? solveSlices(pair, marginals, logOddsRatios) && this.subtractSlices(pair)
        : this.solveWhole(pair, marginals, logOddsRatios);
      if (!solved) return false;
    }
    return true;
  }

  /** After `solve`: the tables mixed with those of independence, which get the weight `rest`. */
  blend(rest: number): Float64Array {
    const { cells, independent, blended } = this;
    for (let at = 0; at < cells.length; at++) blended[at] = (1 - rest) * cells[at] + rest * independent[at];
    return blended;
  }

  private solveWhole(pair: Pair, marginals: Float64Array, logOddsRatios: Float64Array): boolean {
    const { rows, solver, firstCell, firstRatio } = pair;
    for (let i = 0; i < rows.margin.categories; i++) solver.marginals[i] = marginals[rows.start + i];
    for (let j = 0; j < solver.logOddsRatios.length; j++) solver.logOddsRatios[j] = logOddsRatios[firstRatio + j];
    if (!solver.solve()) return false;
    this.cells.set(solver.table, firstCell);
    return true;
  }

  /** A row is the difference of two lower slices or of two upper ones; the smaller lose less to cancellation. */
  private subtractSlices({ rows, columns, firstCell, slices }: Pair): boolean {
    const width = columns.margin.categories;
    const last = rows.margin.categories - 1;
    for (let i = 0; i <= last; i++) {
      for (let j = 0; j < width; j++) {
        const at = 2 * i * width + j;
        const upTo = i < last ? slices[at] : Infinity;
        const from = i > 0 ? slices[at - width] : Infinity;
        const below = i > 0 ? slices[at - 2 * width] : 0;
        const above = i < last ? slices[at + width] : 0;
        const probability = upTo < from ? upTo - below : from - above;
        if (probability < -ROUNDING * Math.min(upTo, from)) return false;
        this.cells[firstCell + i * rows.cellStep + j * columns.cellStep] = Math.max(probability, 0);
      }
    }
    return true;
  }
}

function solveSlices(pair: Pair, marginals: Float64Array, logOddsRatios: Float64Array): boolean {
  const { rows, columns, solver, firstRatio, slices } = pair;
  const { categories } = rows.margin;
  for (let cut = 0; cut < categories - 1; cut++) {
    solver.marginals.fill(0, 0, 2);
    for (let i = 0; i < categories; i++) solver.marginals[i > cut ? 1 : 0] += marginals[rows.start + i];
    for (let j = 0; j < solver.logOddsRatios.length; j++) {
      solver.logOddsRatios[j] = logOddsRatios[firstRatio + cut * rows.ratioStep + j * columns.ratioStep];
    }
    if (!solver.solve()) return false;
    slices.set(solver.table, cut * solver.table.length);
  }
  return true;
}
