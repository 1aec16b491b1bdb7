import { range } from "../../../numeric/arrays.js";
import { dot, solveCholesky, sparseProduct } from "../../../numeric/linear.js";
import type { Pause } from "../../../numeric/runner.js";
import { drawsPerUnit, type SamplingDesign } from "../../../result/sampling.js";
import { Sandwich } from "../../../result/sandwich.js";
import type { ReducedForm } from "../moments.js";
import { addScore, type MarginFit } from "./margin-fit.js";
import { inDataUnits, slopeBasis } from "./margin-layout.js";
import type { PairFit } from "./pair-fit.js";

/** A pair's fit, and the positions of its margins. */
export interface PlacedPair extends PairFit {
  margin: number;
  other: number;
}

/** The estimating equations of both stages: each margin's from its entry in `starts`, then one for each pair. */
interface Stack {
  margins: MarginFit[];
  pairs: PlacedPair[];
  starts: number[];
  size: number;
}

/** The sandwich A⁻¹BA⁻ᵀ of the stacked estimating equations, and the influences that it sums. */
export async function stackedCovariance(
  margins: MarginFit[],
  pairs: PlacedPair[],
  design: SamplingDesign,
  pause: Pause,
): Promise<Pick<ReducedForm, "covariance" | "eachDraw">> {
  const starts = [0];
  margins.forEach(({ theta }, m) => starts.push(starts[m] + theta.length));
  const stack = { margins, pairs, starts, size: starts[margins.length] + pairs.length };
  const bread = influenceRows(stack);
  const sandwich = new Sandwich(design, stack.size, bread);
  const scoreOf = stackedScores(stack);
  const nUnits = margins[0].layout.margin.outcomes.length;
  for (let unit = 0; unit < nUnits; unit++) {
    await pause();
    sandwich.add(unit, scoreOf(unit));
  }
  const eachDraw: ReducedForm["eachDraw"] = async (visit) => {
    const influenceOf = sparseProduct(bread);
    const copies = drawsPerUnit(design);
    const total = new Float64Array(stack.size);
    for (const members of membersOfDraws(design, nUnits)) {
      await pause();
      total.fill(0);
      for (const unit of members) {
        const weight = copies ? 1 : (design.weights?.[unit] ?? 1);
        const score = scoreOf(unit);
        for (let j = 0; j < total.length; j++) total[j] += weight * score[j];
      }
      visit(influenceOf(total), copies?.[members[0]] ?? 1);
    }
  };
  return { covariance: sandwich.covariance(), eachDraw };
}

/** The units of each cluster, or each unit by itself. */
function membersOfDraws({ clusters }: SamplingDesign, nUnits: number): number[][] {
  const members: number[][] = [];
  for (let unit = 0; unit < nUnits; unit++) (members[clusters?.[unit] ?? unit] ??= []).push(unit);
  return members.filter(Boolean);
}

/**
 * The rows of A⁻¹, which is block triangular. A margin's are JH⁻¹, with H its information and J the derivative of its
 * reported parameters. A pair's has 1/h for its own score and c′H⁻¹/h for each margin's, with h its information and c
 * the derivative of its score in that margin's θ.
 */
function influenceRows({ margins, pairs, starts, size }: Stack): Float64Array[] {
  const place = (row: Float64Array, m: number, derivatives: ArrayLike<number>): Float64Array => {
    row.set(solveCholesky(margins[m].root, derivatives), starts[m]);
    return row;
  };
  const ofMargins = margins.flatMap(({ layout, theta }, m) => {
    const { columns } = inDataUnits(layout, theta);
    const basis = slopeBasis(layout);
    const entry = (column: Float64Array, j: number): number =>
      j > 0 && j <= basis.length ? dot(basis[j - 1], column.subarray(1)) : column[j];
    const jacobian = range(theta.length).map((j) => columns.map((column) => entry(column, j)));
    return jacobian.map((derivatives) => place(new Float64Array(size), m, derivatives));
  });
  const ofPairs = pairs.map(({ margin, other, cross, information }, p) => {
    const row = new Float64Array(size).with(starts[margins.length] + p, 1);
    place(row, margin, cross[0]);
    place(row, other, cross[1]);
    return row.map((value) => value / information);
  });
  return [...ofMargins, ...ofPairs];
}

/** A unit's stacked score, which the next call overwrites. */
function stackedScores({ margins, pairs, starts, size }: Stack): (unit: number) => Float64Array {
  const nUnits = margins[0].layout.margin.outcomes.length;
  const score = new Float64Array(size);
  const parts = margins.map((fit, m) => {
    const rows = new Int32Array(nUnits).fill(-1);
    fit.layout.units.forEach((unit, row) => (rows[unit] = row));
    return { fit, rows, total: score.subarray(starts[m], starts[m + 1]) };
  });
  return (unit) => {
    score.fill(0);
    for (const { fit, rows, total } of parts) if (rows[unit] >= 0) addScore(fit, rows[unit], 1, total);
    for (let p = 0; p < pairs.length; p++) score[starts[margins.length] + p] = pairs[p].scores[unit];
    return score;
  };
}
