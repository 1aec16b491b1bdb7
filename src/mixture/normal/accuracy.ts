import { Likelihood } from "../../em/likelihood.js";
import type { Composed } from "../../model/compose.js";
import type { Problem } from "../../model/problem.js";
import type { SearchContext } from "../../model/structure.js";
import type { Warning } from "../../numeric/errors.js";

/** The accuracy promised of the log-likelihood. */
export const ACCURACY = 0.001;

/** An integral that stays further off than this has no maximum worth the name. */
export const HOPELESS = 0.5;

/** What finer rules say of some number of nodes. */
export interface Accuracy {
  /** The fewest from that number up that the next rung confirms, or the most if none is `stable`. */
  nodes: number;
  /** The error of that number itself. */
  error: number;
  stable: boolean;
}

/** How far two integrals are apart. Units' errors can cancel by luck, so their spread counts as well as their sum. */
function discrepancy({ blocks }: Problem, a: Float64Array[], b: Float64Array[]): number {
  let total = 0;
  let squares = 0;
  blocks.forEach(({ weight }, at) =>
    weight.forEach((w, unit) => {
      total += w * (a[at][unit] - b[at][unit]);
      squares += w * (a[at][unit] - b[at][unit]) ** 2;
    }),
  );
  return Math.max(Math.abs(total), Math.sqrt(squares));
}

/** Climbs a ladder of node counts from k, at fixed θ, until two rungs agree. */
export async function judgeNodes(
  { problem, runner }: SearchContext,
  ladder: number[],
  k: number,
  theta: Float64Array,
  modelWith: (nodes: number) => Composed,
  accuracy = ACCURACY,
): Promise<Accuracy> {
  const unitLogLiks = async (nodes: number): Promise<Float64Array[]> => {
    const likelihood = new Likelihood(modelWith(nodes), problem.blocks);
    const results: Float64Array[] = [];
    for (const block of problem.blocks) {
      await runner.pause();
      results.push(likelihood.unitLogLiks(block, theta));
    }
    return results;
  };
  const first = await unitLogLiks(k);
  const above = ladder.filter((rung) => rung > 1.2 * k);
  let [nodes, current] = [k, first];
  for (const next of above.length > 0 ? above : [Math.round(k / 1.2)]) {
    const finer = await unitLogLiks(next);
    if (discrepancy(problem, current, finer) < accuracy / 2)
      return { nodes, error: discrepancy(problem, first, finer), stable: true };
    [nodes, current] = [Math.max(next, k), finer];
  }
  return { nodes, error: discrepancy(problem, first, current), stable: false };
}

export function accuracyWarnings(
  k: number,
  check: Accuracy,
  fixedNodes?: number,
  otherwise = "The effect may leave the response no noise of its own. Try a mixture or a chain in its place.",
): Warning[] {
  if (check.stable && check.error < ACCURACY) return [];
  const error = Number.isFinite(check.error) ? `about ${Number(check.error.toPrecision(2))}` : "an unknown amount";
  const mend = fixedNodes ? "Leave nodes out, to have it chosen." : otherwise;
  const message = `With ${k} nodes the log-likelihood is off by ${error}, and the estimates may be off too. ${mend}`;
  return [{ code: "too-few-nodes", message }];
}
