import { compose } from "../model/compose.js";
import type { Problem } from "../model/problem.js";
import type { BestFit, Finder, SearchContext } from "../model/structure.js";
import { range } from "../numeric/arrays.js";
import { Search } from "./by-size.js";
import {
  agreeingLineages,
  evidenceOf,
  isComplete,
  logLikOf,
  Multistart,
  newRun,
  ranked,
  type Run,
  SAME_MAXIMUM,
  startResults,
} from "./multistart.js";

/** Data of more than twice this many blocks, which is about 250,000 rows, are searched on this many. */
const SAMPLE_BLOCKS = 8;
/** How many of the sample's maxima are followed on all the data, and how far behind its best they may be. */
const FOLLOWED = 3;
const BEHIND = 30;

/** Narrow blocks are dear, so a sample of them has more blocks but fewer rows. */
function sampleBlocks({ spec: { narrowing = 1 } }: Problem): number {
  return Math.ceil(SAMPLE_BLOCKS * Math.sqrt(narrowing));
}

/** Searches a sample of a large panel, and follows its best few maxima on the whole. */
class SampledSearch implements Finder {
  private readonly search: Search;
  private readonly share: number;
  private fullPasses = 0;
  private last: BestFit | undefined;

  constructor(private readonly context: SearchContext) {
    const { problem } = context;
    const { blocks } = problem;
    const count = sampleBlocks(problem);
    const sample = range(count).map((at) => blocks[Math.floor(((at + 0.5) * blocks.length) / count)]);
    this.search = new Search({ ...context, problem: { ...problem, blocks: sample }, shared: undefined });
    this.share = count / blocks.length;
  }

  get passes(): number {
    return this.fullPasses + Math.round(this.share * this.search.passes);
  }

  async bestFit(k: number): Promise<BestFit> {
    const { context, last } = this;
    const { structure, problem } = context;
    const model = compose(structure, problem, k);
    const multistart = new Multistart(context, k, `k = ${k}, all data`);
    const sampled = (await this.search.explore(k)).runs;
    const groups = byMaximum(ranked(sampled));
    const followed = groups
      .filter(([first], at) => at === 0 || (first.finished && logLikOf(first) > logLikOf(groups[0][0]) - BEHIND))
      .slice(0, FOLLOWED);
    const runs: Run[] = followed.map(([{ origin, ascent }]) => ({
      ...newRun({ origin, theta: ascent!.theta }),
      isNear: true,
    }));
    await (runs.length > 1 ? multistart.run(runs) : multistart.complete(runs[0]));
    if (last && last.model.variant.k < k) {
      const smaller = { problem, model: last.model, theta: last.best.theta };
      await multistart.ensureAbove(runs, last.best.value, () => structure.states!.embed(model, smaller));
    }
    const leader = ranked(runs)[0] ?? runs[0];
    if (!isComplete(leader, context.settings)) await multistart.complete(leader);
    this.fullPasses += multistart.passes;
    if (!leader.ascent) return new Search(context).bestFit(k);
    // Starts that met in the sample share their fate. The others have no likelihood on all the data, and are not listed.
    const all = runs.flatMap((each, at) =>
      (followed[at] ?? [each]).map(({ origin, lineage }) => ({ ...each, origin, lineage })),
    );
    const search = { ...evidenceOf(sampled), agreeing: agreeingLineages(all).size };
    return (this.last = { model, best: leader.ascent, starts: startResults(all), ...(k > 1 && { search }) });
  }
}

function byMaximum(order: Run[]): Run[][] {
  const groups: Run[][] = [];
  for (const each of order) {
    const group = groups.at(-1);
    if (group && logLikOf(each) > logLikOf(group[0]) - SAME_MAXIMUM) group.push(each);
    else groups.push([each]);
  }
  return groups;
}

export function createSearch(context: SearchContext): Finder {
  return new (context.problem.blocks.length > 2 * sampleBlocks(context.problem) ? SampledSearch : Search)(context);
}
