import type { Block } from "../em/blocks.js";
import type { Factor } from "../em/factor.js";
import { logSumExp, range } from "../numeric/arrays.js";

/** One unit's chain on the log scale, where nothing underflows. Positions t count from 0. */
export interface LogChain {
  k: number;
  length: number;
  initial(c: number): number;
  /** Of the move from c at t − 1 to d at t. */
  transition(t: number, c: number, d: number): number;
  emission(t: number, c: number): number;
  countState(t: number, c: number, amount: number): void;
  countMove(t: number, c: number, d: number, amount: number): void;
}

/** A view of a unit in factors that have been evaluated on its block. */
export function logChain(
  block: Block,
  unit: number,
  emission: Factor,
  { initial, transition }: { initial: Factor; transition: Factor },
): LogChain {
  const k = initial.width;
  const first = block.start[unit];
  const masses = block.initial.index[unit] * k;
  const row = (t: number): number => block.rows.index[first + t] * k;
  const move = (t: number, c: number): number => (block.transition.index[first + t] * k + c) * k;
  return {
    k,
    length: block.start[unit + 1] - first,
    initial: (c) => Math.log(initial.value[masses + c]),
    transition: (t, c, d) => Math.log(transition.value[move(t, c) + d]),
    emission: (t, c) => (emission.logScale ? emission.value[row(t) + c] : Math.log(emission.value[row(t) + c])),
    countState(t, c, amount) {
      emission.count[row(t) + c] += amount;
      if (t === 0) initial.count[masses + c] += amount;
    },
    countMove(t, c, d, amount) {
      transition.count[move(t, c) + d] += amount;
    },
  };
}

/** The forward recursion, with `combine` over the ways into each state: positions × k. */
export function forwardInLogs(chain: LogChain, combine: (ways: number[]) => number): number[][] {
  const states = range(chain.k);
  const forward = [states.map((c) => chain.initial(c) + chain.emission(0, c))];
  for (let t = 1; t < chain.length; t++) {
    forward.push(states.map((d) => combine(waysInto(chain, forward[t - 1], t, d)) + chain.emission(t, d)));
  }
  return forward;
}

export function waysInto(chain: LogChain, before: number[], t: number, d: number): number[] {
  return before.map((value, c) => value + chain.transition(t, c, d));
}

/** The E-step of one unit, slow but exact. Fills each position's `posterior`, and returns the log-likelihood. */
export function expectInLogs(chain: LogChain, weight: number, posterior?: (t: number) => Float64Array): number {
  const { k } = chain;
  const states = range(k);
  const forward = forwardInLogs(chain, logSumExp);
  const logLik = logSumExp(forward[chain.length - 1]);
  let backward = states.map(() => 0);
  for (let t = chain.length - 1; t >= 0; t--) {
    const shares = states.map((c) => Math.exp(forward[t][c] + backward[c] - logLik));
    shares.forEach((share, c) => chain.countState(t, c, weight * share));
    posterior?.(t).set(shares);
    if (t === 0) break;
    const ahead = states.map((d) => chain.emission(t, d) + backward[d]);
    backward = states.map((c) => {
      const ways = states.map((d) => chain.transition(t, c, d) + ahead[d]);
      ways.forEach((way, d) => chain.countMove(t, c, d, weight * Math.exp(forward[t - 1][c] + way - logLik)));
      return logSumExp(ways);
    });
  }
  return logLik;
}

/** The posterior of every move: positions × k × k. */
export function movePosteriors(chain: LogChain): Float64Array {
  const { k, length } = chain;
  const moves = new Float64Array(length * k * k);
  expectInLogs({ ...chain, countState() {}, countMove: (t, c, d, amount) => (moves[(t * k + c) * k + d] = amount) }, 1);
  return moves;
}
