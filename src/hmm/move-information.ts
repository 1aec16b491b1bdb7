import { FLAT } from "../em/information.js";
import { Likelihood } from "../em/likelihood.js";
import { pack, type States } from "../mixture/states.js";
import type { Composed } from "../model/compose.js";
import type { Problem } from "../model/problem.js";
import { range } from "../numeric/arrays.js";
import { congruence, eigen, fromAxes, submatrix } from "../numeric/linear.js";
import type { CoefficientLabel } from "../result/types.js";

/**
 * The information on the move probabilities at the null, net of the other parameters.
 * With moves all but impossible, the score in a move's logit is the score in its probability times a constant,
 * and the weights do not depend on such constants.
 */
export async function efficientInformation(
  problem: Problem,
  model: Composed,
  still: States,
): Promise<{ matrix: Float64Array; m: number; score: number[]; moves: CoefficientLabel[] }> {
  const theta = pack(model, still, 1e-40);
  const n = theta.length;
  const likelihood = new Likelihood(model, problem.blocks);
  const outer = await likelihood.outerProduct(theta);
  const { gradient } = await likelihood.evaluate(theta);
  const { labels } = model.parameters;
  const moves = range(n).filter((j) => labels[j].part === "transition" && labels[j].term === "(Intercept)");
  const others = range(n).filter((j) => labels[j].part !== "transition");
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
    score: moves.map((j) => gradient[j]),
    moves: moves.map((j) => labels[j]),
  };
}
