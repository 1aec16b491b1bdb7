import { range } from "../../../numeric/arrays.js";
import { solveCholesky } from "../../../numeric/linear.js";
import type { Pause } from "../../../numeric/runner.js";
import type { SamplingDesign } from "../../../result/sampling.js";
import { Sandwich } from "../../../result/sandwich.js";
import { addScore, type MarginFit } from "./margin-fit.js";
import { inDataUnits } from "./margin-layout.js";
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

/** The sandwich A⁻¹BA⁻ᵀ of the stacked estimating equations, in the data's own units. */
export async function stackedCovariance(
  margins: MarginFit[],
  pairs: PlacedPair[],
  design: SamplingDesign,
  pause: Pause,
): Promise<Float64Array> {
  const starts = [0];
  margins.forEach(({ theta }, m) => starts.push(starts[m] + theta.length));
  const stack = { margins, pairs, starts, size: starts[margins.length] + pairs.length };
  const sandwich = new Sandwich(design, stack.size, influenceRows(stack));
  await addUnits(sandwich, stack, pause);
  return sandwich.covariance();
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
    const jacobian = range(theta.length).map((j) => columns.map((column) => column[j]));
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

/** Adds each unit's stacked score. */
async function addUnits(sandwich: Sandwich, { margins, pairs, starts, size }: Stack, pause: Pause): Promise<void> {
  const nUnits = margins[0].layout.margin.outcomes.length;
  const score = new Float64Array(size);
  const parts = margins.map((fit, m) => {
    const rows = new Int32Array(nUnits).fill(-1);
    fit.layout.units.forEach((unit, row) => (rows[unit] = row));
    return { fit, rows, total: score.subarray(starts[m], starts[m + 1]) };
  });
  for (let unit = 0; unit < nUnits; unit++) {
    await pause();
    score.fill(0);
    for (const { fit, rows, total } of parts) if (rows[unit] >= 0) addScore(fit, rows[unit], 1, total);
    pairs.forEach(({ scores }, p) => (score[starts[margins.length] + p] = scores[unit]));
    sandwich.add(unit, score);
  }
}
