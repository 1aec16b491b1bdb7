import type { Composed, ModelAt } from "../model/compose.js";
import { type Problem, rowWeights } from "../model/problem.js";
import { fillBase } from "../model/row-model.js";
import { logSumExp, range, sum } from "../numeric/arrays.js";
import type { Classes, FreeProcess } from "./priors.js";

/** The probabilities of a mixture or a chain. */
export interface Logits {
  /** For each state, the intercept and slopes of its log-probability, up to a constant. Absent slopes are 0. */
  initial: number[][];
  /** The same for each move, `[from][to]`; null for a mixture. */
  transition: number[][][] | null;
}

/** The θ of a model with free support points, arranged by state, so that states can be reordered, added and removed. */
export interface States extends Logits {
  common: number[];
  points: number[][];
  /** Each class's logit and process. The logits beside them are then a summary, for a model without classes. */
  classes?: (Logits & { mass: number[] })[];
}

function freeProcessOf({ process }: Composed): FreeProcess & { classes?: Classes } {
  return (process.inner ?? process) as FreeProcess;
}

export function classesOf(model: Composed): Classes | undefined {
  return freeProcessOf(model).classes;
}

function logitsOf({ initial, transition }: FreeProcess, theta: Float64Array): Logits {
  const moves = transition?.logits(theta);
  const k = initial.width;
  return {
    initial: initial.logits(theta),
    transition: moves ? range(k).map((c) => moves.slice(c * k, (c + 1) * k)) : null,
  };
}

/** The classes' mean probabilities at the centre of the covariates, with the first one's slopes. */
function pooled(classes: NonNullable<States["classes"]>): Logits {
  const shares = masses({ initial: classes.map(({ mass }) => mass) });
  const mean = (own: (number[][] | undefined)[], stays: number): number[][] => {
    const probabilities = own.map((initial) => initial && masses({ initial }));
    return own[0]!.map(([, ...slopes], d) => [
      Math.log(sum(shares.map((share, g) => share * (probabilities[g]?.[d] ?? Number(d === stays)))) + 1e-12),
      ...slopes,
    ]);
  };
  return {
    initial: mean(
      classes.map(({ initial }) => initial),
      -1,
    ),
    transition:
      classes[0].transition?.map((_, c) =>
        mean(
          classes.map(({ transition }) => transition?.[c]),
          c,
        ),
      ) ?? null,
  };
}

export function unpack(model: Composed, theta: Float64Array): States {
  const process = freeProcessOf(model);
  const logits = process.classes?.masses.logits(theta);
  const classes = process.classes?.chains.map((chain, g) => ({ ...logitsOf(chain, theta), mass: logits![g] }));
  return {
    common: model.common.map((i) => theta[i]),
    points: model.points.map((indices) => indices.map((i) => theta[i])),
    ...(classes ? { ...pooled(classes), classes } : logitsOf(process, theta)),
  };
}

/** A mixture's states become a chain's with the given chance of leaving, which is less in each further class. */
export function pack(model: Composed, states: States, leaving = 0.1): Float64Array {
  const theta = new Float64Array(model.size);
  const process = freeProcessOf(model);
  // All that a one-state model can lack is the last of these, the first wave's loadings.
  model.common.forEach((i, at) => (theta[i] = states.common[at] ?? 1));
  model.points.forEach((indices, c) => indices.forEach((i, at) => (theta[i] = states.points[c][at])));
  const chains = process.classes?.chains ?? [process];
  const classes = process.classes && states.classes;
  chains.forEach(({ initial, transition }, g) => {
    const own = classes?.[g] ?? states;
    initial.setLogits(theta, own.initial);
    transition?.setLogits(theta, (own.transition ?? stickyMoves(own, leaving / 5 ** g)).flat());
  });
  process.classes?.masses.setLogits(
    theta,
    chains.map((_, g) => classes?.[g].mass ?? [0]),
  );
  return theta;
}

/** Each state's probability at the centre of the covariates. */
export function masses({ initial }: Pick<States, "initial">): number[] {
  const total = logSumExp(initial.map(([logit]) => logit));
  return initial.map(([logit]) => Math.exp(logit - total));
}

/** Moves in proportion to the mass of the state entered, which leaves the masses stationary. */
export function stickyMoves(states: Logits, leaving: number): number[][][] {
  const mass = masses(states).map((value) => Math.max(value, 1e-3));
  return mass.map((_, c) => mass.map((share, d) => [c === d ? 0 : Math.log(leaving * share)]));
}

/** The listed states, in that order. A state may be left out or repeated. */
export function pick(states: States, order: number[]): States {
  const { common, points, classes } = states;
  const picked = ({ initial, transition }: Logits): Logits => ({
    initial: order.map((c) => [...initial[c]]),
    transition: transition && order.map((c) => order.map((d) => [...transition[c][d]])),
  });
  return {
    common: [...common],
    points: order.map((c) => [...points[c]]),
    ...picked(states),
    ...(classes && { classes: classes.map((each) => ({ mass: each.mass, ...picked(each) })) }),
  };
}

/** The mean of the first response in each state, over the modelled rows. */
function stateMeans(problem: Problem, model: Composed, theta: Float64Array): number[] {
  const { emission, measurement, k } = model;
  const [family] = measurement.families;
  const totals = model.points.map(() => 0);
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
      for (let c = 0; c < totals.length; c++) {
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
  const { k } = model.variant;
  if (k === 1) return theta;
  // With one parameter per state the mean rises with it, also where it has underflowed.
  const simple = model.points[0].length === 1;
  const means = simple ? model.points.map(([i]) => theta[i]) : stateMeans(problem, model, theta);
  const reversed = means[0] > means[k - 1] ? [range(k).reverse()] : [];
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
  let order = range(model.variant.k);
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
