import type { Composed, ModelAt } from "../model/compose.js";
import { type Problem, rowWeights } from "../model/problem.js";
import { fillBase } from "../model/row-model.js";
import { logSumExp, range, sum } from "../numeric/arrays.js";
import type { FreeProcess } from "./priors.js";

/** The θ of a model with free support points, arranged by state, so that states can be reordered, added and removed. */
export interface States {
  common: number[];
  points: number[][];
  /** For each state, the intercept and slopes of its log-probability, up to a constant. Absent slopes are 0. */
  initial: number[][];
  /** The same for each move, `[from][to]`; null for a mixture. */
  transition: number[][][] | null;
}

export function unpack(model: Composed, theta: Float64Array): States {
  const { common, points, k } = model;
  const process = model.process as FreeProcess;
  const moves = process.transition?.logits(theta);
  return {
    common: common.map((i) => theta[i]),
    points: points.map((indices) => indices.map((i) => theta[i])),
    initial: process.initial.logits(theta),
    transition: moves ? range(k).map((c) => moves.slice(c * k, (c + 1) * k)) : null,
  };
}

/** A mixture's states become a chain's with the given chance of leaving. */
export function pack(model: Composed, states: States, leaving = 0.1): Float64Array {
  const theta = new Float64Array(model.size);
  const process = model.process as FreeProcess;
  // All that a one-state model can lack is the last of these, the first wave's loadings.
  model.common.forEach((i, at) => (theta[i] = states.common[at] ?? 1));
  model.points.forEach((indices, c) => indices.forEach((i, at) => (theta[i] = states.points[c][at])));
  process.initial.setLogits(theta, states.initial);
  process.transition?.setLogits(theta, (states.transition ?? stickyMoves(states, leaving)).flat());
  return theta;
}

/** Each state's probability at the centre of the covariates. */
export function masses({ initial }: Pick<States, "initial">): number[] {
  const total = logSumExp(initial.map(([logit]) => logit));
  return initial.map(([logit]) => Math.exp(logit - total));
}

/** Moves in proportion to the mass of the state entered, which leaves the masses stationary. */
export function stickyMoves(states: States, leaving: number): number[][][] {
  const mass = masses(states).map((value) => Math.max(value, 1e-3));
  return mass.map((_, c) => mass.map((share, d) => [c === d ? 0 : Math.log(leaving * share)]));
}

/** The listed states, in that order. A state may be left out or repeated. */
export function pick(states: States, order: number[]): States {
  const { common, points, initial, transition } = states;
  return {
    common: [...common],
    points: order.map((c) => [...points[c]]),
    initial: order.map((c) => [...initial[c]]),
    transition: transition && order.map((c) => order.map((d) => [...transition[c][d]])),
  };
}

/** The mean of the first response in each state, over the modelled rows. */
function stateMeans(problem: Problem, model: Composed, theta: Float64Array): number[] {
  const { emission, measurement, k } = model;
  const [family] = measurement.families;
  const totals = range(k).map(() => 0);
  const base = new Float64Array(measurement.predictors);
  const points = new Float64Array(measurement.predictors * k);
  const predictors = new Float64Array(family.locations + family.shapes.length);
  let total = 0;
  for (const block of problem.blocks) {
    const { data, width } = block.rows;
    const weights = rowWeights(block, problem.spec);
    // With no covariates all rows have the same means.
    const rows = width === measurement.columns ? Float64Array.of(sum(weights)) : weights;
    rows.forEach((weight, r) => {
      if (weight === 0) return;
      total += weight;
      fillBase(model, theta, data, r * width, base);
      emission.support.fill(theta, data, r * width, points);
      for (let c = 0; c < k; c++) {
        for (let j = 0; j < predictors.length; j++) predictors[j] = base[j] + points[j * k + c];
        totals[c] += weight * family.mean(predictors, 1);
      }
    });
  }
  return totals.map((value) => value / total);
}

/** Whether a model is the same after its states are put in this order. */
export type Symmetry = (order: number[]) => boolean;

export function ascending(values: number[]): number[] {
  return range(values.length).sort((c, d) => values[c] - values[d]);
}

/** Numbers the states by their means. Where the order is part of the model, it is at most reversed. */
export function orderStates({ problem, model, theta }: ModelAt, isSymmetry: Symmetry): Float64Array {
  if (model.k === 1) return theta;
  // With one parameter per state the mean rises with it, also where it has underflowed.
  const simple = model.points[0].length === 1;
  const means = simple ? model.points.map(([i]) => theta[i]) : stateMeans(problem, model, theta);
  const reversed = means[0] > means[model.k - 1] ? [range(model.k).reverse()] : [];
  const order = [ascending(means), ...reversed].find((candidate) => isSymmetry(candidate));
  return order?.some((c, at) => c !== at) ? pack(model, pick(unpack(model, theta), order)) : theta;
}

/** Renumbers the states to lie nearest those of `target`, by swaps for as long as one helps. */
export function alignStates({ model, theta }: ModelAt, target: Float64Array, isSymmetry: Symmetry): Float64Array {
  const [states, wanted] = [unpack(model, theta), unpack(model, target)];
  // Points beyond ±12 are all at infinity.
  const bounded = (value: number): number => Math.max(-12, Math.min(12, value));
  const distance = (order: number[]): number =>
    sum(
      order.flatMap((c, at) =>
        states.points[c].map((value, j) => (bounded(value) - bounded(wanted.points[at][j])) ** 2),
      ),
    );
  let order = range(model.k);
  for (let improved = true; improved;) {
    const swaps = order.flatMap((_, c) => range(c).map((d) => order.with(c, order[d]).with(d, order[c])));
    const better = [...swaps, order.toReversed()].find(
      (each) => distance(each) < distance(order) - 1e-9 && isSymmetry(each),
    );
    improved = better !== undefined;
    order = better ?? order;
  }
  return pack(model, pick(states, order));
}
