import type { Method } from "../em/maximise.js";
import { type Fitted, type Proposal, Proposer } from "../mixture/proposals.js";
import { duplicate } from "../mixture/starts.js";
import { ascending, isSymmetry, pack, pick, unpack } from "../mixture/states.js";
import { checkSize, compose, type Composed } from "../model/compose.js";
import type { StartResult } from "../model/latent.js";
import { nullStart } from "../model/null-start.js";
import type { FitOptions } from "../model/options.js";
import type { Problem } from "../model/problem.js";
import { range, sum } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { dot } from "../numeric/linear.js";
import type { Ascent } from "../numeric/optimise.js";
import { createRandom, type Random } from "../numeric/random.js";
import type { Runner } from "../numeric/runner.js";
import { logLikOf, Multistart, newRun, ranked, type Run, startResults } from "./multistart.js";

export interface SearchSettings {
  method: Method;
  seed: number;
  /** As the option: 1 is the deterministic start alone, and undefined leaves it to the search. */
  starts: number | undefined;
}

export function searchSettings({
  algorithm = "em-newton",
  maxIterations,
  tolerance = 1e-9,
  seed = 1,
  starts,
}: FitOptions): SearchSettings {
  const method = { algorithm, tolerance, maxIterations: maxIterations ?? (algorithm === "em" ? 20_000 : 2000) };
  return { method, seed, starts };
}

/** The best maximum found for one k. */
export interface BestFit {
  model: Composed;
  best: Ascent;
  starts: StartResult[];
}

/** The starts for one k. `theta` is the leader's before it is run to the full tolerance; larger models build on that. */
interface SizeSearch extends Fitted {
  logLik: number;
  runs: Run[];
  multistart: Multistart;
}

/** Log-likelihoods closer than this belong to the same maximum. */
export const SAME_MAXIMUM = 0.01;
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
  private proposer!: Proposer;
  /** For a chain: the search of the mixture that it becomes when nobody moves. */
  private mixture: Search | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly settings: SearchSettings,
    private readonly runner: Runner,
    /** The problem whose data the threads hold, if this one is a variant of it. */
    private readonly shared = problem,
  ) {}

  /** Passes through the data, for all k so far. */
  get passes(): number {
    return sum([...this.searches.values()].map(({ multistart }) => multistart.passes)) + (this.mixture?.passes ?? 0);
  }

  /** The best maximum with k states. `known` adds starts; unless `thorough`, the only other is the deterministic one. */
  async bestFit(k: number, known: Proposal[] = [], thorough?: boolean): Promise<BestFit> {
    const { model, runs, multistart } = await this.explore(k, known, thorough);
    const [leader] = ranked(runs);
    await multistart.complete(leader);
    return { model, best: leader.ascent!, starts: startResults(runs) };
  }

  /** The starts for k states, each as far as it was run. */
  async runsOf(k: number): Promise<Run[]> {
    return (await this.explore(k)).runs;
  }

  private async explore(k: number, known: Proposal[] = [], thorough = this.settings.starts !== 1): Promise<SizeSearch> {
    if (this.searches.has(k)) return this.searches.get(k)!;
    const model = compose(this.problem, k);
    checkSize(model);
    const multistart = new Multistart(this.shared, this.problem.spec, k, this.settings.method, this.runner);
    const random = createRandom(this.settings.seed, k);
    const own =
      k === 1
        ? [newRun("deterministic", nullStart(this.problem, model))]
        : await this.firstRuns(model, thorough, random);
    const runs = [...own, ...known.map(({ origin, states }) => newRun(origin, pack(model, states)))];
    await multistart.run(runs);
    if (k > 1 && thorough) await this.escapeLocalMaximum(model, runs, multistart, random);
    if (k > 1) await this.ensureNested(model, runs, multistart);
    const best = ranked(runs)[0]?.ascent;
    if (!best) {
      const message = `No start with k = ${k} has a finite likelihood. Check the data for extreme values, or simplify the model.`;
      throw new PanelmixError("no-feasible-start", message);
    }
    const searched = { model, theta: best.theta, logLik: best.value, runs, multistart };
    if (k === 1) this.proposer = new Proposer(this.problem, searched, this.runner.pause);
    this.searches.set(k, searched);
    return searched;
  }

  private async firstRuns(model: Composed, thorough: boolean, random: Random): Promise<Run[]> {
    const smaller = await this.explore(thorough ? model.k - 1 : 1);
    const first = this.inOrders(model, [this.proposer.deterministic(model.k)], random);
    if (!thorough) return first.slice(0, 1);
    const { starts } = this.settings;
    const proposals = [
      ...(await this.fromMixture(model)),
      ...(await this.proposer.grown(smaller, random)),
      ...this.proposer.drawn(
        smaller,
        starts === undefined ? randomBudget(this.problem, model).count : starts - 1,
        random,
      ),
    ];
    return [...first, ...this.inOrders(model, proposals, random)];
  }

  /** Each proposal with its states in rising order; also in other orders, where the order is part of the model. */
  private inOrders(model: Composed, proposals: Proposal[], random: Random): Run[] {
    return proposals.flatMap(({ origin, states }) => {
      const rising = ascending(states.points.map((point) => dot(point, this.proposer.geometry.direction)));
      const orders = [rising];
      if (!isSymmetry(this.problem, range(model.k).reverse())) orders.push(rising.toReversed());
      if (Array.isArray(this.problem.spec.pattern)) orders.push(ascending(rising.map(() => random.uniform())));
      return orders.map((order) => newRun(origin, pack(model, pick(states, order))));
    });
  }

  private async fromMixture(model: Composed): Promise<Proposal[]> {
    if (!model.process.transition) return [];
    const still = { ...this.problem, spec: { ...this.problem.spec, pattern: "diagonal", stationary: false } as const };
    const quick = { ...this.settings, method: { ...this.settings.method, tolerance: 0.01 }, starts: 1 };
    this.mixture ??= new Search(still, quick, this.runner, this.shared);
    return [{ origin: "mixture", states: this.proposer.soft(await this.mixture.explore(model.k)) }];
  }

  /** Tries ways out of the best maximum for as long as one leads higher, and more random starts while in doubt. */
  private async escapeLocalMaximum(
    model: Composed,
    runs: Run[],
    multistart: Multistart,
    random: Random,
  ): Promise<void> {
    const budget = randomBudget(this.problem, model);
    let retries = this.settings.starts === undefined ? budget.retries : 0;
    let reached = -Infinity;
    for (let round = 0; round < MOST_ROUNDS && ranked(runs).length > 0; round++) {
      const [leader] = ranked(runs);
      const isNew = model.k > 2 && logLikOf(leader) >= reached + SAME_MAXIMUM;
      if (!isNew && !(isUnexplored(runs, budget.retries > 1) && retries-- > 0)) return;
      reached = logLikOf(leader);
      const proposals = [
        ...(model.k > 2 ? await this.proposer.rearranged({ model, theta: leader.ascent!.theta }, random) : []),
        ...(isNew ? [] : this.proposer.drawn(await this.explore(model.k - 1), budget.count, random)),
      ];
      const more = this.inOrders(model, proposals, random);
      await multistart.run(more);
      runs.push(...more);
    }
  }

  /** If all starts end below a smaller model's maximum, starts from that maximum with a state repeated. */
  private async ensureNested(model: Composed, runs: Run[], multistart: Multistart): Promise<void> {
    const smaller = this.searches.get(Math.max(...[...this.searches.keys()].filter((k) => k < model.k)))!;
    if (runs.some((each) => logLikOf(each) >= smaller.logLik)) return;
    let states = unpack(smaller.model, smaller.theta);
    while (states.points.length < model.k) states = duplicate(states, states.points.length - 1);
    const repeated = newRun("repeated state", pack(model, states));
    await multistart.run([repeated]);
    runs.push(repeated);
  }
}
