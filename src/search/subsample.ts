import { duplicate } from "../mixture/starts.js";
import { pack, unpack } from "../mixture/states.js";
import { compose } from "../model/compose.js";
import type { Problem } from "../model/problem.js";
import { range } from "../numeric/arrays.js";
import type { Runner } from "../numeric/runner.js";
import { type BestFit, SAME_MAXIMUM, Search, type SearchSettings } from "./by-size.js";
import { logLikOf, Multistart, newRun, ranked, type Run, startResults } from "./multistart.js";

/** Finds the best maximum for a number of states. */
export type Finder = Pick<Search, "bestFit" | "passes">;

/** Data of more than twice this many blocks, which is about 250,000 rows, are searched on this many. */
const SAMPLE_BLOCKS = 8;
/** How many of the sample's maxima are followed on all the data, and how far behind its best they may be. */
const FOLLOWED = 3;
const BEHIND = 30;

/** Searches a sample of a large panel, and follows its best few maxima on the whole. */
class SampledSearch implements Finder {
  private readonly search: Search;
  private readonly share: number;
  private fullPasses = 0;
  private last: BestFit | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly settings: SearchSettings,
    private readonly runner: Runner,
  ) {
    const { blocks } = problem;
    const sample = range(SAMPLE_BLOCKS).map((at) => blocks[Math.floor(((at + 0.5) * blocks.length) / SAMPLE_BLOCKS)]);
    this.search = new Search({ ...problem, blocks: sample }, settings, runner);
    this.share = SAMPLE_BLOCKS / blocks.length;
  }

  get passes(): number {
    return this.fullPasses + Math.round(this.share * this.search.passes);
  }

  async bestFit(k: number): Promise<BestFit> {
    const { problem, last } = this;
    const model = compose(problem, k);
    const multistart = new Multistart(
      problem,
      problem.spec,
      k,
      this.settings.method,
      this.runner,
      `k = ${k}, all data`,
    );
    const groups = byMaximum(ranked(await this.search.runsOf(k)));
    const followed = groups
      .filter(([first], at) => at === 0 || (first.finished && logLikOf(first) > logLikOf(groups[0][0]) - BEHIND))
      .slice(0, FOLLOWED);
    const runs = followed.map(([{ origin, ascent }]) => newRun(origin, ascent!.theta));
    await multistart.run(runs);
    if (last && last.model.k < k && !runs.some((each) => logLikOf(each) >= last.best.value)) {
      let states = unpack(last.model, last.best.theta);
      while (states.points.length < k) states = duplicate(states, 0);
      runs.push(newRun("repeated state", pack(model, states)));
      await multistart.run(runs.slice(-1));
    }
    const leader = ranked(runs)[0] ?? runs[0];
    await multistart.complete(leader);
    this.fullPasses += multistart.passes;
    if (!leader.ascent) return new Search(problem, this.settings, this.runner).bestFit(k);
    // Starts that met in the sample share their fate. The others have no likelihood on all the data, and are not listed.
    const starts = runs.flatMap((each, at) => (followed[at] ?? [each]).map(({ origin }) => ({ ...each, origin })));
    return (this.last = { model, best: leader.ascent, starts: startResults(starts) });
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

export function createSearch(problem: Problem, settings: SearchSettings, runner: Runner): Finder {
  return new (problem.blocks.length > 2 * SAMPLE_BLOCKS ? SampledSearch : Search)(problem, settings, runner);
}
