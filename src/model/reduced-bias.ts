import type { Block } from "../em/blocks.js";
import type { Likelihood } from "../em/likelihood.js";
import { range, sum } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { congruence, dot, eigen, plus } from "../numeric/linear.js";
import { rootOfMatrix } from "../result/covariance-root.js";
import { Leverage, type Satterthwaite } from "../result/leverage.js";
import type { SamplingDesign } from "../result/sampling.js";
import { influenceCovariance } from "../result/sandwich.js";

/** The CR2 covariance of θ, and the degrees of freedom of quantities with given gradients. */
export interface ReducedBias {
  covariance: Float64Array;
  satterthwaite(gradients: ArrayLike<number>[]): Satterthwaite[];
}

/** The step of the units' Hessians, in standard errors. It is long enough to outweigh a move of adaptive nodes. */
const STEP = 0.02;
/** The most numbers that the units' Hessians may take. */
const MOST_ENTRIES = 5e7;

/** Each merged unit's score along some directions. */
function scoresAlong(
  likelihood: Likelihood,
  block: Block,
  theta: Float64Array,
  directions: Float64Array[],
): number[][] {
  return likelihood.unitScores(block, theta).map((score) => directions.map((each) => dot(each, score)));
}

/** For each merged unit, rows whose products add up to the positive part of its observed information. */
async function informationRows(
  likelihood: Likelihood,
  block: Block,
  theta: Float64Array,
  directions: Float64Array[],
): Promise<Float64Array[]> {
  const n = directions.length;
  const matrices = range(block.nUnits).map(() => new Float64Array(n * n));
  for (let a = 0; a < n; a++) {
    for (const step of [STEP, -STEP]) {
      await likelihood.pause();
      scoresAlong(likelihood, block, plus(theta, directions[a], step), directions).forEach((score, unit) =>
        score.forEach((value, b) => {
          matrices[unit][a * n + b] -= value / (4 * step);
          matrices[unit][b * n + a] -= value / (4 * step);
        }),
      );
    }
  }
  return matrices.map((matrix) => {
    const axes = eigen(matrix, n).filter(({ value }) => value > 1e-12);
    return Float64Array.from(axes.flatMap(({ value, vector }) => [...vector].map((entry) => entry * Math.sqrt(value))));
  });
}

/** CR2 for a likelihood. It works along the columns of a root of the inverse information, where the bread is I. */
export async function reduceBias(
  likelihood: Likelihood,
  theta: Float64Array,
  inverse: Float64Array,
  design: SamplingDesign,
): Promise<ReducedBias> {
  const root = rootOfMatrix(inverse, theta.length);
  const size = root[0].length;
  const directions = range(size).map((a) => Float64Array.from(root, (row) => row[a]));
  if (sum(likelihood.blocks.map(({ nUnits }) => nUnits)) * size * size > MOST_ENTRIES) {
    const message = `Option se cr2 needs a matrix of ${size} parameters for each unit, and the units are too many. Set se to robust.`;
    throw new PanelmixError("too-large", message);
  }
  const nUnits = sum(likelihood.blocks.map(({ members }) => members.length));
  const scores = new Float64Array(nUnits * size);
  const rows: Float64Array[] = [];
  for (const block of likelihood.blocks) {
    const ownRows = await informationRows(likelihood, block, theta, directions);
    const ownScores = scoresAlong(likelihood, block, theta, directions);
    block.members.forEach((merged, i) => {
      const unit = block.firstMember + i;
      rows[unit] = ownRows[merged];
      ownScores[merged].forEach((value, a) => (scores[unit * size + a] = value * (design.weights?.[unit] ?? 1)));
    });
  }
  const leverage = new Leverage(design, { nUnits, size, rows: (unit) => rows[unit] });
  const along = (gradient: ArrayLike<number>): number[] => directions.map((each) => dot(each, gradient));
  return {
    covariance: congruence(root, influenceCovariance(design, leverage.reduceBias(scores, []).scores, size)),
    satterthwaite: (gradients) => leverage.reduceBias(scores, gradients.map(along)).estimates,
  };
}
