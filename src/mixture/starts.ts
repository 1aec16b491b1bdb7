import type { Composed } from "../model/compose.js";
import { responseScales } from "../model/equation/null-start.js";
import type { Problem } from "../model/problem.js";
import { range } from "../numeric/arrays.js";
import type { Random } from "../numeric/random.js";
import { normalQuantile } from "../numeric/special.js";
import { masses, pick, type States, stickyMoves } from "./states.js";

/** How states tend to differ, for each of a state's own parameters. */
export interface Geometry {
  /** A typical distance from the centre. */
  scale: number[];
  /** One typical distance along the line on which all the responses rise together. */
  direction: number[];
  /** A typical change in each common parameter when states are added; 0 for all but the slopes. */
  commonScale: number[];
}

/** Read off the one-state model and its estimate. */
export function geometryOf(problem: Problem, model: Composed, theta: Float64Array): Geometry {
  const { equation, measurement, parameters } = model;
  const { predictors, intercepts, slopes } = equation;
  const scales = responseScales(problem, model, theta);
  const scaleOf = (index: number): number =>
    scales[problem.spec.responses.findIndex(({ name }) => name === parameters.labels[index].response)];
  const predictorOf = (index: number): number => intercepts.findIndex(([first]) => first === index);
  const isSlope = (index: number): boolean =>
    slopes.first.some((first) => first >= 0 && index >= first && index < first + slopes.columns);
  const direction = model.points[0].map((index) => {
    const j = predictorOf(index);
    if (j < 0 || !predictors[j].location) return 0;
    // The logits of a nominal response are against its first category, so later ones must rise faster.
    const { response } = predictors[j];
    return scaleOf(index) * (j - measurement.places[response].predictor + 1) ** 0.8;
  });
  return {
    scale: model.points[0].map((index, at) =>
      direction[at] > 0 ? scaleOf(index) : parameters.isSlope(index) ? scaleOf(index) / 3 : 0.5,
    ),
    direction,
    commonScale: model.common.map((index) => (isSlope(index) ? scaleOf(index) / 4 : 0)),
  };
}

export function moved(point: number[], direction: number[], distance: number): number[] {
  return point.map((value, at) => value + distance * direction[at]);
}

/** Equally likely states at normal quantiles round the one-state fit. */
export function deterministicStart(single: States, { direction }: Geometry, k: number): States {
  return {
    common: single.common,
    points: range(k).map((c) => moved(single.points[0], direction, 1.2 * normalQuantile((c + 0.5) / k))),
    initial: range(k).map(() => [0]),
    transition: null,
  };
}

/** Inserts a copy of a state after it, with the given share of its probability. The likelihood is unchanged. */
export function duplicate(states: States, c: number, share = 0.5): States {
  const order = range(states.points.length + 1).map((at) => (at <= c ? at : at - 1));
  const larger = pick(states, order);
  for (const logits of [larger.initial, ...(larger.transition ?? [])]) {
    logits[c][0] += Math.log(1 - share);
    logits[c + 1][0] += Math.log(share);
  }
  return larger;
}

/** Replaces a state by two, `offset` to either side. In a chain they seldom swap. */
export function split(states: States, c: number, offset: number[]): States {
  const larger = duplicate(states, c);
  larger.points[c] = moved(larger.points[c], offset, -1);
  larger.points[c + 1] = moved(larger.points[c + 1], offset, 1);
  if (larger.transition) {
    for (const [from, to] of [
      [c, c + 1],
      [c + 1, c],
    ]) {
      larger.transition[from][from][0] += Math.log(1.85);
      larger.transition[from][to][0] += Math.log(0.15);
    }
  }
  return larger;
}

/** Adds a state of the given mass. Its prior has the slopes of the nearest state. */
export function withPoint(states: States, point: number[], mass: number): States {
  const distances = states.points.map((other) => Math.hypot(...moved(other, point, -1)));
  const nearest = distances.indexOf(Math.min(...distances));
  const larger = duplicate(states, nearest, Math.min(0.5, mass / masses(states)[nearest]));
  larger.points[nearest + 1] = point;
  if (larger.transition) larger.transition[nearest + 1] = stickyMoves(larger, 0.2)[nearest + 1];
  return larger;
}

/** Draws every logit back within reach, since a start at a boundary would stay there. */
export function softened(states: States, single: States, { scale }: Geometry): States {
  const soften = (logits: number[][]): number[][] => {
    const largest = Math.max(...logits.map(([intercept]) => intercept));
    return logits.map(([intercept, ...slopes]) => {
      const shrink = Math.min(1, 6 / (largest - intercept + Math.hypot(...slopes)));
      return [(intercept - largest) * shrink, ...slopes.map((slope) => slope * shrink)];
    });
  };
  const nearer = (value: number, at: number): number => {
    const centre = single.points[0][at];
    return scale[at] > 1 ? Math.max(centre - 7, Math.min(centre + 7, value)) : value;
  };
  return {
    common: states.common,
    points: states.points.map((point) => point.map(nearer)),
    initial: soften(states.initial),
    transition: states.transition?.map(soften) ?? null,
  };
}

/** A random step in a state's parameters: partly along the common direction, and partly in any. */
export function randomOffset({ direction, scale }: Geometry, random: Random): number[] {
  const along = random.normal();
  const across = scale.length > 1 ? 0.3 + 0.7 * random.uniform() : 0;
  return direction.map(
    (value, at) => along * value * Math.sqrt(1 - across ** 2) + across * scale[at] * random.normal(),
  );
}

/** Random points, masses and moves round the one-state fit, with the slopes of `guide` shaken. */
export function randomStart(single: States, guide: States, geometry: Geometry, k: number, random: Random): States {
  const width = 0.6 + random.uniform();
  const shake = random.uniform() ** 2;
  const states: States = {
    common: guide.common.map((value, at) => value + shake * (geometry.commonScale[at] ?? 0) * random.normal()),
    points: range(k).map(() => moved(single.points[0], randomOffset(geometry, random), width)),
    initial: range(k).map(() => guide.initial[0].map((_, a) => (a === 0 ? 0.7 : 0.5 * shake) * random.normal())),
    transition: null,
  };
  const moves = stickyMoves(states, 0.05 + 2 * random.uniform() ** 3);
  return { ...states, transition: moves.map((row) => row.map(([logit]) => [logit + 0.7 * random.normal()])) };
}
