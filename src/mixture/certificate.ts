import type { ModelAt } from "../model/compose.js";
import type { Certificate } from "../model/latent.js";
import { range } from "../numeric/arrays.js";
import type { Pause } from "../numeric/runner.js";
import { type Candidate, peaks, tryPoints } from "./gradient-function.js";

/** No mixing distribution gains more than the gradient function's maximum, so this is the gain that is let go. */
const CERTIFIED = 0.01;
const POINTS = 60;

/**
 * The maximum of the gradient function, where that settles whether a mixture is the NPML: with one parameter per
 * state, and no concomitant variables. It holds at the estimate of the other parameters only.
 */
export async function certify(at: ModelAt, pause: Pause): Promise<Certificate | undefined> {
  const { problem, model, theta } = at;
  if (problem.bases.initial.names.length > 0 || model.points[0].length !== 1) return undefined;
  const scan = (low: number, high: number): Promise<Candidate[]> =>
    tryPoints(
      at,
      range(POINTS).map((g) => [low + ((high - low) * g) / (POINTS - 1)]),
      pause,
    );
  const points = model.points.map(([i]) => Math.max(-12, Math.min(12, theta[i])));
  const [low, high] = [Math.min(...points) - 3, Math.max(...points) + 3];
  const edges = [low - 25, ...range(5).map((quarter) => low + ((high - low) * quarter) / 4), high + 25];
  let maximum = 0;
  for (const piece of range(edges.length - 1)) {
    const step = (edges[piece + 1] - edges[piece]) / (POINTS - 1);
    const highest = peaks(await scan(edges[piece], edges[piece + 1])).sort((a, b) => b.gradient - a.gradient);
    for (const { point } of highest.slice(0, 3)) {
      maximum = Math.max(maximum, ...(await scan(point[0] - step, point[0] + step)).map(({ gradient }) => gradient));
    }
  }
  return { maxGradient: Math.min(maximum, Number.MAX_VALUE), certified: maximum <= CERTIFIED };
}
