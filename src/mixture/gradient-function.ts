import { Likelihood } from "../em/likelihood.js";
import { compose, type Composed, type ModelAt, type ModelBuilder } from "../model/compose.js";
import type { Problem } from "../model/problem.js";
import { argMax, range } from "../numeric/arrays.js";
import type { Pause } from "../numeric/runner.js";
import { freeSupport } from "./free-support.js";
import { equalMasses } from "./priors.js";
import { pack, unpack } from "./states.js";

/** What a further support point would bring. */
export interface Candidate {
  point: number[];
  /** The gradient function D(ξ) = Σ_i [f_i(ξ) / L_i − 1]. */
  gradient: number;
  /** The best of a few masses for the point, and the log-likelihood it gains while all else stays as it is. */
  mass: number;
  gain: number;
}

const MASSES = [0.003, 0.02, 0.12];

const equalMixture: ModelBuilder = {
  name: "equal mixture",
  freePoints: true,
  support: freeSupport,
  process: (_parameters, _problem, k) => equalMasses(k),
};

/** Each problem's last mixture over the points, which serves again for as many others. */
const grids = new WeakMap<Problem, Composed>();

/**
 * Tries each of `points` as a further state in which a unit stays throughout.
 * f_i(ξ) comes from the engine itself, as the posterior of an equal mixture over the points.
 */
export async function tryPoints(
  { problem, model, theta }: ModelAt,
  points: number[][],
  pause: Pause,
): Promise<Candidate[]> {
  const size = points.length;
  const known = grids.get(problem);
  const grid = known?.k === size ? known : compose(equalMixture, problem, size);
  grids.set(problem, grid);
  const gridTheta = pack(grid, { ...unpack(model, theta), points, initial: points.map(() => [0]), transition: null });
  const [fitted, tried] = [model, grid].map((each) => new Likelihood(each, problem.blocks));
  const gradients = new Float64Array(size);
  const gains = points.map(() => new Float64Array(MASSES.length));
  for (const block of problem.blocks) {
    await pause();
    const logLiks = new Float64Array(block.nUnits);
    fitted.eachPosterior(block, theta, (unit, logLik) => (logLiks[unit] = logLik));
    tried.eachPosterior(block, gridTheta, (unit, logLik) => {
      const weight = block.weight[unit];
      const scale = size * Math.exp(Math.min(logLik - logLiks[unit], 600));
      const posterior = grid.process.posterior(0);
      for (let g = 0; g < size; g++) {
        const excess = scale * posterior[g] - 1;
        gradients[g] += weight * excess;
        for (let m = 0; m < MASSES.length; m++) gains[g][m] += weight * Math.log1p(MASSES[m] * excess);
      }
    });
  }
  return range(size).map((g) => {
    const best = argMax(gains[g]);
    return { point: points[g], gradient: gradients[g], mass: MASSES[best], gain: gains[g][best] };
  });
}

/** The local maxima of the gradient function along a line of points, the most promising first. */
export function peaks(line: Candidate[]): Candidate[] {
  const height = (at: number): number => line[at]?.gradient ?? -Infinity;
  return line
    .filter((_, at) => height(at) > height(at - 1) && height(at) >= height(at + 1))
    .sort((a, b) => b.gain - a.gain);
}
