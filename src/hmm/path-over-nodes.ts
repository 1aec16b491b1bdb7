import type { Block } from "../em/blocks.js";
import type { ChainNodes } from "../em/contracts.js";
import type { Factor } from "../em/factor.js";
import { logSumExp, range } from "../numeric/arrays.js";
import { forwardInLogs, logChain, type LogChain } from "./log-chain.js";

/** The beginnings of paths that are kept at each position. */
const BEAM = 32;
const LEAST_POSTERIOR = 1e-9;

/** For each position and state, the log-probability of the best way on from there. */
function bestEndings(chain: LogChain): number[][] {
  const states = range(chain.k);
  const endings = [states.map(() => 0)];
  for (let t = chain.length - 1; t > 0; t--) {
    const later = endings.at(-1)!;
    endings.push(
      states.map((c) => Math.max(...states.map((d) => chain.transition(t, c, d) + chain.emission(t, d) + later[d]))),
    );
  }
  return endings.reverse();
}

/** A path up to some position, with its log-probability at each node. */
interface Beginning {
  state: number;
  earlier?: Beginning;
  logs: number[];
  promise: number;
}

/**
 * The most probable path of the last unit, with the nodes round its chain summed out. That sum ties all positions
 * together, so Viterbi's recursion does not hold. A beam search keeps the beginnings that would be the most probable
 * if each node could end them in its own best way.
 */
export function pathOverNodes(
  block: Block,
  unit: number,
  emission: Factor,
  process: { initial: Factor; transition: Factor; nodes: ChainNodes },
): number[] {
  const { count, posterior } = process.nodes;
  const shared = logChain(block, unit, emission, process);
  const { k, length } = shared;
  const kept = range(count).filter((node) => posterior[node] > LEAST_POSTERIOR);
  const chains = kept.map((node): LogChain => {
    const logs = range(length * k).map((at) => {
      const value =
        emission.value[(block.rows.index[block.start[unit] + Math.floor(at / k)] * count + node) * k + (at % k)];
      return emission.logScale ? value : Math.log(value);
    });
    return { ...shared, emission: (t, c) => logs[t * k + c] };
  });
  const endings = chains.map(bestEndings);
  const masses = chains.map(
    (chain, g) => Math.log(posterior[kept[g]]) - logSumExp(forwardInLogs(chain, logSumExp)[length - 1]),
  );
  let beam: (Beginning | undefined)[] = [undefined];
  for (let t = 0; t < length; t++) {
    const longer = beam.flatMap((earlier) =>
      range(k).map((state) => {
        const step = earlier ? shared.transition(t, earlier.state, state) : shared.initial(state);
        const logs = (earlier?.logs ?? masses).map((log, g) => log + step + chains[g].emission(t, state));
        return { state, earlier, logs, promise: logSumExp(logs.map((log, g) => log + endings[g][t][state])) };
      }),
    );
    beam = longer
      .filter(({ promise }) => promise > -Infinity)
      .sort((a, b) => b.promise - a.promise)
      .slice(0, BEAM);
  }
  const path: number[] = [];
  for (let each = beam[0]; each; each = each.earlier) path.push(each.state);
  return path.reverse();
}
