import { checkSize, compose, type Composed, type ModelAt } from "../model/compose.js";
import { nullStart } from "../model/equation/null-start.js";
import type { Problem } from "../model/problem.js";
import type { BestFit, SearchContext, Start, StartMaker } from "../model/structure.js";
import { sum } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { createRandom, type Random } from "../numeric/random.js";
import { logLikOf, Multistart, newRun, ranked, type Run, SAME_MAXIMUM, startResults } from "./multistart.js";

/** The starts for one k. `theta` is the leader's before it is run to the full tolerance; larger models build on that. */
interface SizeSearch extends ModelAt {
  logLik: number;
  runs: Run[];
  multistart: Multistart;
}

/** The work, in cells per pass, that the random starts of one k may cost by default. */
const RANDOM_WORK = 4e5;
/** The least and most random starts in one round, and the most further rounds of them. */
const [LEAST_RANDOM, MOST_RANDOM, MOST_RETRIES] = [4, 20, 8];
const MOST_ROUNDS = 12;

/** Small problems have the most local maxima, and starts cost them the least. */
function randomBudget({ blocks }: Problem, { k, equation, process }: Composed): { count: number; retries: number } {
  const perPosition = process.transition ? k * k : k / 2;
  const cells = sum(
    blocks.map(({ rows }) => rows.count * k * equation.predictors.length + rows.index.length * perPosition),
  );
  const count = Math.max(LEAST_RANDOM, Math.min(MOST_RANDOM, Math.round(RANDOM_WORK / cells)));
  return { count, retries: Math.max(1, Math.min(MOST_RETRIES, Math.floor(RANDOM_WORK / cells / count))) };
}

/** Whether more starts may find something: the best stands alone, or the random starts are scattered over many maxima. */
function isUnexplored(runs: Run[], patient: boolean): boolean {
  const order = ranked(runs);
  const atBest = order.filter((each) => logLikOf(each) > logLikOf(order[0]) - SAME_MAXIMUM);
  const isRandom = ({ origin }: Run): boolean => origin === "random";
  return atBest.length === 1 || (patient && atBest.filter(isRandom).length < 0.15 * order.filter(isRandom).length);
}

/** Looks for the best maximum for each k, building on the one for k − 1. */
export class Search {
  private readonly searches = new Map<number, SizeSearch>();
  private maker: StartMaker | undefined;

  constructor(private readonly context: SearchContext) {}

  /** Passes through the data, for all k so far. */
  get passes(): number {
    return sum([...this.searches.values()].map(({ multistart }) => multistart.passes)) + (this.maker?.passes ?? 0);
  }

  /** The best maximum with k states. `known` adds starts; unless `thorough`, the only other is the deterministic one. */
  async bestFit(k: number, known: Start[] = [], thorough?: boolean): Promise<BestFit> {
    const { model, runs, multistart } = await this.explore(k, known, thorough);
    const [leader] = ranked(runs);
    await multistart.complete(leader);
    return { model, best: leader.ascent!, starts: startResults(runs) };
  }

  /** The starts for k states, each as far as it was run. */
  async explore(k: number, known: Start[] = [], thorough = this.context.settings.starts !== 1): Promise<SizeSearch> {
    if (this.searches.has(k)) return this.searches.get(k)!;
    const { structure, problem, settings } = this.context;
    const model = compose(structure, problem, k);
    checkSize(model);
    const multistart = new Multistart(this.context, k);
    const random = createRandom(settings.seed, k);
    const runs = [...(await this.firstStarts(model, thorough, random)), ...known].map(newRun);
    await multistart.run(runs);
    if (k > 1 && thorough) await this.escapeLocalMaximum(model, runs, multistart, random);
    if (k > 1) await this.ensureNested(model, runs, multistart);
    const best = ranked(runs)[0]?.ascent;
    if (!best) {
      const message = `No start with k = ${k} has a finite likelihood. Check the data for extreme values, or simplify the model.`;
      throw new PanelmixError("no-feasible-start", message);
    }
    const searched = { problem, model, theta: best.theta, logLik: best.value, runs, multistart };
    this.searches.set(k, searched);
    return searched;
  }

  private async firstStarts(model: Composed, thorough: boolean, random: Random): Promise<Start[]> {
    const { structure, problem, settings } = this.context;
    const { k } = model.variant;
    if (k === 1) return [{ origin: "deterministic", theta: nullStart(problem, model) }];
    const smaller = await this.explore(thorough ? k - 1 : 1);
    this.maker ??= structure.states!.startMaker(this.context, await this.explore(1));
    const first = this.maker.deterministic(model, random);
    if (!thorough) return first.slice(0, 1);
    const count = settings.starts === undefined ? randomBudget(problem, model).count : settings.starts - 1;
    return [...first, ...(await this.maker.grown(model, smaller, count, random))];
  }

  /** Tries ways out of the best maximum for as long as one leads higher, and more random starts while in doubt. */
  private async escapeLocalMaximum(
    model: Composed,
    runs: Run[],
    multistart: Multistart,
    random: Random,
  ): Promise<void> {
    const { problem, settings } = this.context;
    const { k } = model.variant;
    const budget = randomBudget(problem, model);
    let retries = settings.starts === undefined ? budget.retries : 0;
    let reached = -Infinity;
    for (let round = 0; round < MOST_ROUNDS && ranked(runs).length > 0; round++) {
      const [leader] = ranked(runs);
      const isNew = k > 2 && logLikOf(leader) >= reached + SAME_MAXIMUM;
      if (!isNew && !(isUnexplored(runs, budget.retries > 1) && retries-- > 0)) return;
      reached = logLikOf(leader);
      const at = { problem, model, theta: leader.ascent!.theta };
      const more = (await this.maker!.around(at, await this.explore(k - 1), isNew ? 0 : budget.count, random)).map(
        newRun,
      );
      await multistart.run(more);
      runs.push(...more);
    }
  }

  /** If all starts end below a smaller model's maximum, starts from that maximum with a state repeated. */
  private async ensureNested(model: Composed, runs: Run[], multistart: Multistart): Promise<void> {
    const smaller = this.searches.get(Math.max(...[...this.searches.keys()].filter((k) => k < model.variant.k)))!;
    await multistart.ensureAbove(runs, smaller.logLik, () => this.context.structure.states!.embed(model, smaller));
  }
}
