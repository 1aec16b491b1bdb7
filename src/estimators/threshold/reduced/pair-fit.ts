import { PanelmixError } from "../../../numeric/errors.js";
import type { Pause } from "../../../numeric/runner.js";
import type { MarginFit } from "./margin-fit.js";
import { addThroughLimits } from "./margin-layout.js";
import { PairKernel } from "./pair-kernel.js";

/** Two margins, and for each unit that has both, its row in each. */
export interface Pair {
  first: MarginFit;
  second: MarginFit;
  firstRows: number[];
  secondRows: number[];
}

export interface PairFit {
  rho: number;
  converged: boolean;
  /** By unit, unweighted; 0 for a unit that lacks either margin. */
  scores: Float64Array;
  /** Minus the derivative of the total score in ρ. */
  information: number;
  /** The derivatives of the total score in each margin's θ. */
  cross: [Float64Array, Float64Array];
}

interface Totals {
  logLik: number;
  score: number;
  bend: number;
}

const MAX_ITERATIONS = 100;
/** For a Newton step in artanh ρ. That step is still taken, which leaves an error of about its square. */
const TOLERANCE = 1e-5;
/** A correlation this near to ±1 counts as ±1. */
const EDGE = 1 - 1e-8;

/** Null if no unit has both margins. */
export function pairOf(first: MarginFit, second: MarginFit): Pair | null {
  const others = second.layout.units;
  const pair: Pair = { first, second, firstRows: [], secondRows: [] };
  let other = 0;
  first.layout.units.forEach((unit, row) => {
    while (other < others.length && others[other] < unit) other++;
    if (others[other] !== unit) return;
    pair.firstRows.push(row);
    pair.secondRows.push(other);
  });
  return pair.firstRows.length > 0 ? pair : null;
}

function totalsAt(pair: Pair, rho: number, visit?: (kernel: PairKernel, row: number, other: number) => void): Totals {
  const { first, second, firstRows, secondRows } = pair;
  const kernel = new PairKernel(rho, visit !== undefined);
  const totals = { logLik: 0, score: 0, bend: 0 };
  for (let i = 0; i < firstRows.length; i++) {
    const row = firstRows[i];
    const other = secondRows[i];
    const weight = first.layout.weights[row];
    kernel.measure(first.lower[row], first.upper[row], second.lower[other], second.upper[other]);
    totals.logLik += weight * kernel.logLik;
    totals.score += weight * kernel.score;
    totals.bend += weight * kernel.bend;
    visit?.(kernel, row, other);
  }
  return totals;
}

/** The correlation of the errors' conditional means. Coarse responses attenuate it, so it errs towards 0. */
function startOf({ first, second, firstRows, secondRows }: Pair): number {
  let product = 0;
  let firstSquares = 0;
  let secondSquares = 0;
  firstRows.forEach((row, i) => {
    const weight = first.layout.weights[row];
    const u = first.lowerDerivative[row] + first.upperDerivative[row];
    const v = second.lowerDerivative[secondRows[i]] + second.upperDerivative[secondRows[i]];
    product += weight * u * v;
    firstSquares += weight * u * u;
    secondSquares += weight * v * v;
  });
  return Math.min(Math.max(product / Math.sqrt(firstSquares * secondSquares) || 0, -0.99), 0.99);
}

/** Newton's method in t = artanh ρ, kept between the points at which the score was last positive and negative. */
async function maximise(pair: Pair, pause: Pause): Promise<{ rho: number; converged: boolean }> {
  let t = Math.atanh(startOf(pair));
  let low = -Infinity;
  let high = Infinity;
  for (let iteration = 0; iteration < MAX_ITERATIONS && Math.abs(Math.tanh(t)) < EDGE; iteration++) {
    await pause();
    const rho = Math.tanh(t);
    const { score, bend } = totalsAt(pair, rho);
    const curvature = 2 * rho * score - bend * (1 - rho * rho);
    const direction = score === 0 ? Math.sign(t) || 1 : Math.sign(score);
    const step = curvature > 0 ? Math.min(Math.abs(score) / curvature, 0.5) : 0.5;
    if (step < TOLERANCE) return { rho: Math.tanh(t + direction * step), converged: true };
    if (direction > 0) low = t;
    else high = t;
    t += direction * step;
    if (t <= low || t >= high) t = (low + high) / 2;
  }
  return { rho: Math.tanh(t), converged: false };
}

/**
 * Whether ρ = ±1 fits as well as the estimate. The likelihood flattens so fast on the way there that the iterations may stop
 * well short. It is 0 there if any unit's two errors cannot be equal, or opposite.
 */
function peaksAtEdge(pair: Pair, sign: number, logLik: number): boolean {
  const { first, second, firstRows, secondRows } = pair;
  const possible = firstRows.every((row, i) => {
    const c = sign * second.lower[secondRows[i]];
    const d = sign * second.upper[secondRows[i]];
    return Math.max(first.lower[row], Math.min(c, d)) <= Math.min(first.upper[row], Math.max(c, d)) + 1e-6;
  });
  return possible && totalsAt(pair, sign * EDGE).logLik >= logLik - 1e-10 * Math.abs(logLik);
}

function perfectCorrelation({ first, second, firstRows }: Pair, sign: number): PanelmixError {
  const units = firstRows.length === 1 ? "the one unit that has" : `the ${firstRows.length} units that have`;
  return new PanelmixError(
    "perfect-correlation",
    `The correlation of ${first.layout.margin.name} with ${second.layout.margin.name} runs to ${sign} in ${units} ` +
      "both, as happens when some combination of their outcomes never occurs. Leave one of the two out, " +
      "or fit a model with a latent effect, which needs no estimate for each pair.",
  );
}

/** Stage 2: the correlation that maximises a pair's likelihood, given its margins. */
export async function fitPair(pair: Pair, pause: Pause): Promise<PairFit> {
  const { first, second } = pair;
  const { rho, converged } = await maximise(pair, pause);
  if (Math.abs(rho) >= EDGE) throw perfectCorrelation(pair, Math.sign(rho));
  const scores = new Float64Array(first.layout.margin.outcomes.length);
  const cross: PairFit["cross"] = [new Float64Array(first.theta.length), new Float64Array(second.theta.length)];
  const { logLik, bend } = totalsAt(pair, rho, (kernel, row, other) => {
    const weight = first.layout.weights[row];
    scores[first.layout.units[row]] = kernel.score;
    addThroughLimits(first.layout, row, weight * kernel.cross[0], weight * kernel.cross[1], cross[0]);
    addThroughLimits(second.layout, other, weight * kernel.cross[2], weight * kernel.cross[3], cross[1]);
  });
  for (const sign of rho < 0 ? [-1, 1] : [1, -1]) {
    if (peaksAtEdge(pair, sign, logLik)) throw perfectCorrelation(pair, sign);
  }
  return { rho, converged, scores, information: -bend, cross };
}
