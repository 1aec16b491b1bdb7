import { range } from "../numeric/arrays.js";
import type { Runner } from "../numeric/runner.js";
import { compose } from "./compose.js";
import type { Problem } from "./problem.js";
import { type Entrant, entrant, logLikOf, Race, ranked, startResults } from "./race.js";
import { type Level, SAME_MAXIMUM, Search, type SearchSettings } from "./search.js";
import { duplicate } from "./starts.js";
import { pack, unpack } from "./states.js";

/** Finds the best maximum for a number of states. */
export type Finder = Pick<Search, "level" | "passes">;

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
  private last: Level | undefined;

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

  async level(k: number): Promise<Level> {
    const { problem, last } = this;
    const model = compose(problem, k);
    const race = new Race(problem, problem.spec, k, this.settings.method, this.runner, `k = ${k}, all data`);
    const groups = byMaximum(ranked(await this.search.entrantsOf(k)));
    const followed = groups
      .filter(([first], at) => at === 0 || (first.finished && logLikOf(first) > logLikOf(groups[0][0]) - BEHIND))
      .slice(0, FOLLOWED);
    const entrants = followed.map(([{ origin, ascent }]) => entrant(origin, ascent!.theta));
    await race.run(entrants);
    if (last && last.model.k < k && !entrants.some((each) => logLikOf(each) >= last.best.value)) {
      let states = unpack(last.model, last.best.theta);
      while (states.points.length < k) states = duplicate(states, 0);
      entrants.push(entrant("repeated state", pack(model, states)));
      await race.run(entrants.slice(-1));
    }
    const leader = ranked(entrants)[0] ?? entrants[0];
    await race.complete(leader);
    this.fullPasses += race.passes;
    if (!leader.ascent) return new Search(problem, this.settings, this.runner).level(k);
    // Starts that met in the sample share their fate. The others have no likelihood on all the data, and are not listed.
    const starts = entrants.flatMap((each, at) => (followed[at] ?? [each]).map(({ origin }) => ({ ...each, origin })));
    return (this.last = { model, best: leader.ascent, starts: startResults(starts) });
  }
}

function byMaximum(order: Entrant[]): Entrant[][] {
  const groups: Entrant[][] = [];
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
