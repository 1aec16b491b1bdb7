import { range } from "../../../numeric/arrays.js";
import { solveUpper, sparseProduct } from "../../../numeric/linear.js";
import { type Root, transformRoot, triangularRoot } from "../../../result/covariance-root.js";
import type { Parameter } from "./parameters.js";

/** Other parameters φ for a structure, in which its own are linear. */
export interface Axes {
  parameters: Parameter[];
  toTheta(phi: Float64Array): Float64Array;
  rootOfTheta(root: Root): Root;
}

/** Slopes are left as they are while each has this share of its effect to itself. Below the other, it has none. */
const WELL_APART = 0.01;
const DEPENDENT = 1e-9;
/** In standard errors. The reduced form is linear in the slopes, so their derivatives can take long steps. */
const LARGE_CHANGE = 1e4;

/** The places of the slopes that belong to the same equations. */
function slopeSets(parameters: Parameter[]): number[][] {
  const sets = new Map<string, number[]>();
  parameters.forEach(({ label: { part, response, wave, group }, shift }, j) => {
    if (shift || (part !== "response" && part !== "firstWave")) return;
    const key = JSON.stringify([part, response, wave, group]);
    sets.set(key, [...(sets.get(key) ?? []), j]);
  });
  return [...sets.values()];
}

/**
 * Replaces slopes that are all but collinear, as those of a cubic in calendar years are, by their distances from the
 * start along orthogonal axes. `columns` are the whitened Jacobian's at the start, times `scales`. Null if none are.
 */
export function slopeAxes(
  parameters: Parameter[],
  { columns, scales }: { columns: Float64Array[]; scales: Float64Array },
): Axes | null {
  const n = parameters.length;
  const rows = range(n).map((j) => new Float64Array(n).with(j, 1));
  const turned = new Set<number>();
  for (const set of slopeSets(parameters)) {
    const { lower, shares } = triangularRoot(set.map((j) => columns[j]));
    const least = Math.min(...shares);
    if (least > WELL_APART || least < DEPENDENT) continue;
    set.forEach((axis, a) => {
      const direction = solveUpper(lower.flat(), new Float64Array(set.length).with(a, 1));
      set.forEach((j, at) => (rows[j][axis] = scales[j] * direction[at]));
      turned.add(axis);
    });
  }
  if (turned.size === 0) return null;
  const change = sparseProduct(rows);
  return {
    parameters: parameters.map((each, j) => (turned.has(j) ? { ...each, start: 0, unit: LARGE_CHANGE } : each)),
    toTheta: (phi) => change(phi).map((value, j) => (turned.has(j) ? parameters[j].start + value : value)),
    rootOfTheta: (root) => transformRoot(rows, root),
  };
}
