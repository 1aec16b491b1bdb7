import { argMax } from "../numeric/arrays.js";
import { forwardInLogs, type LogChain, waysInto } from "./log-chain.js";

/** Viterbi's algorithm: the most probable sequence of states, numbered from 0. */
export function viterbi(chain: LogChain): number[] {
  const best = forwardInLogs(chain, (ways) => ways[argMax(ways)]);
  const path = best.map(() => 0);
  path[chain.length - 1] = argMax(best[chain.length - 1]);
  for (let t = chain.length - 1; t > 0; t--) path[t - 1] = argMax(waysInto(chain, best[t - 1], t, path[t]));
  return path;
}
