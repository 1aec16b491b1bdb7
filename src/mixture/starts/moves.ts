import { logSumExp, range } from "../../numeric/arrays.js";
import { masses, pick, type States, stickyMoves } from "../states.js";
import { type Geometry, moved, profileOf, setProfile } from "./geometry.js";

/** Inserts a copy of a state after it, with the given share of its probability. The likelihood is unchanged. */
export function duplicate(states: States, c: number, share = 0.5): States {
  const order = range(states.points.length + 1).map((at) => (at <= c ? at : at - 1));
  const larger = pick(states, order);
  const processes = [larger, ...(larger.classes ?? [])];
  for (const logits of processes.flatMap(({ initial, transition }) => [initial, ...(transition ?? [])])) {
    logits[c][0] += Math.log(1 - share);
    logits[c + 1][0] += Math.log(share);
  }
  return larger;
}

/** Replaces a state by two, at these points. In a chain they seldom swap. */
export function split(states: States, c: number, points: number[][], share = 0.5): States {
  const larger = duplicate(states, c, share);
  larger.points.splice(c, 2, ...points);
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

/** Removes state `gone`, and gives its masses and its moves to `kept`, which becomes their weighted mean. */
export function merge(states: States, kept: number, gone: number, share: number, geometry: Geometry): States {
  const merged = pick(states, range(states.points.length));
  const [own, other] = [states.points[kept], states.points[gone]];
  merged.points[kept] = moved(own, moved(other, own, -1), share);
  for (const at of geometry.spreads) merged.points[kept][at] = Math.max(own[at], other[at]);
  for (const item of geometry.items) {
    const profile = profileOf(item, own).map((p) => (1 - share) * p);
    setProfile(item, merged.points[kept], moved(profile, profileOf(item, other), share), 1e-6);
  }
  if (merged.transition) {
    const [from, fromOther] = [kept, gone].map((c) => masses({ initial: states.transition![c] }));
    merged.transition[kept].forEach((logit, d) => (logit[0] = Math.log((1 - share) * from[d] + share * fromOther[d])));
  }
  for (const logits of [merged.initial, ...(merged.transition ?? [])])
    logits[kept][0] = logSumExp([logits[kept][0], logits[gone][0]]);
  return pick(merged, range(states.points.length).toSpliced(gone, 1));
}

/** One distribution's logits, drawn back from its boundary. */
export function softenedLogits(logits: number[][]): number[][] {
  const largest = Math.max(...logits.map(([intercept]) => intercept));
  return logits.map(([intercept, ...slopes]) => {
    const shrink = Math.min(1, 6 / (largest - intercept + Math.hypot(...slopes)));
    return [(intercept - largest) * shrink, ...slopes.map((slope) => slope * shrink)];
  });
}

/** Draws every logit back within reach, since a start at a boundary is slow to leave it. Items get `share` of the overall. */
export function softened(states: States, { single, scale, spreads, items }: Geometry, share = 0.02): States {
  const nearer = (value: number, at: number): number => {
    const centre = single.points[0][at];
    return scale[at] > 1 || spreads.includes(at) ? Math.max(centre - 7, Math.min(centre + 7, value)) : value;
  };
  const points = states.points.map((point) => {
    const soft = point.map(nearer);
    for (const item of items) setProfile(item, soft, profileOf(item, point), share);
    return soft;
  });
  return {
    common: states.common,
    points,
    initial: softenedLogits(states.initial),
    transition: states.transition?.map(softenedLogits) ?? null,
  };
}
