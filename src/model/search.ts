import type { Method } from "../em/maximise.js";
import { range, sum } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { dot } from "../numeric/linear.js";
import type { Ascent } from "../numeric/optimise.js";
import { createRandom, type Random } from "../numeric/random.js";
import type { Runner } from "../numeric/runner.js";
import { checkSize, compose, type Composed } from "./compose.js";
import type { FitOptions } from "./options.js";
import type { Problem } from "./problem.js";
import { type Fitted, type Proposal, Proposer } from "./proposals.js";
import { type Entrant, entrant, logLikOf, Race, ranked, startResults } from "./race.js";
import type { StartResult } from "./result.js";
import { duplicate, nullStart } from "./starts.js";
import { ascending, isSymmetry, pack, pick, unpack } from "./states.js";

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
export interface Level {
  model: Composed;
  best: Ascent;
  starts: StartResult[];
}

/** The starts for one k. `theta` is the leader's before it is run to the full tolerance; larger models build on that. */
interface Contest extends Fitted {
  logLik: number;
  entrants: Entrant[];
  race: Race;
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
    blocks.map(({ rows }) => rows.count * k * equation.channels.length + rows.index.length * perPosition),
  );
  const count = Math.max(LEAST_RANDOM, Math.min(MOST_RANDOM, Math.round(RANDOM_WORK / cells)));
  return { count, retries: Math.max(1, Math.min(MOST_RETRIES, Math.floor(RANDOM_WORK / cells / count))) };
}

/** Whether more starts may find something: the best stands alone, or the random starts are scattered over many maxima. */
function isUnexplored(entrants: Entrant[], patient: boolean): boolean {
  const order = ranked(entrants);
  const atBest = order.filter((each) => logLikOf(each) > logLikOf(order[0]) - SAME_MAXIMUM);
  const isRandom = ({ origin }: Entrant): boolean => origin === "random";
  return atBest.length === 1 || (patient && atBest.filter(isRandom).length < 0.15 * order.filter(isRandom).length);
}

/** Looks for the best maximum for each k, building on the one for k − 1. */
export class Search {
  private readonly contests = new Map<number, Contest>();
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
    return sum([...this.contests.values()].map(({ race }) => race.passes)) + (this.mixture?.passes ?? 0);
  }

  /** The best maximum with k states. `known` adds starts; unless `thorough`, the only other is the deterministic one. */
  async level(k: number, known: Proposal[] = [], thorough?: boolean): Promise<Level> {
    const { model, entrants, race } = await this.contest(k, known, thorough);
    const [leader] = ranked(entrants);
    await race.complete(leader);
    return { model, best: leader.ascent!, starts: startResults(entrants) };
  }

  /** The starts for k states, each as far as it was run. */
  async entrantsOf(k: number): Promise<Entrant[]> {
    return (await this.contest(k)).entrants;
  }

  private async contest(k: number, known: Proposal[] = [], thorough = this.settings.starts !== 1): Promise<Contest> {
    if (this.contests.has(k)) return this.contests.get(k)!;
    const model = compose(this.problem, k);
    checkSize(model);
    const race = new Race(this.shared, this.problem.spec, k, this.settings.method, this.runner);
    const random = createRandom(this.settings.seed, k);
    const own =
      k === 1 ? [entrant("deterministic", nullStart(this.problem, model))] : await this.enter(model, thorough, random);
    const entrants = [...own, ...known.map(({ origin, states }) => entrant(origin, pack(model, states)))];
    await race.run(entrants);
    if (k > 1 && thorough) await this.challenge(model, entrants, race, random);
    if (k > 1) await this.ensureNested(model, entrants, race);
    const best = ranked(entrants)[0]?.ascent;
    if (!best) {
      const message = `No start with k = ${k} has a finite likelihood. Check the data for extreme values, or simplify the model.`;
      throw new PanelmixError("no-feasible-start", message);
    }
    const contest = { model, theta: best.theta, logLik: best.value, entrants, race };
    if (k === 1) this.proposer = new Proposer(this.problem, contest, this.runner.pause);
    this.contests.set(k, contest);
    return contest;
  }

  private async enter(model: Composed, thorough: boolean, random: Random): Promise<Entrant[]> {
    const smaller = await this.contest(thorough ? model.k - 1 : 1);
    const first = this.entrants(model, [this.proposer.deterministic(model.k)], random);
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
    return [...first, ...this.entrants(model, proposals, random)];
  }

  /** Each proposal with its states in rising order; also in other orders, where the order is part of the model. */
  private entrants(model: Composed, proposals: Proposal[], random: Random): Entrant[] {
    return proposals.flatMap(({ origin, states }) => {
      const rising = ascending(states.points.map((point) => dot(point, this.proposer.geometry.direction)));
      const orders = [rising];
      if (!isSymmetry(this.problem, range(model.k).reverse())) orders.push(rising.toReversed());
      if (Array.isArray(this.problem.spec.pattern)) orders.push(ascending(rising.map(() => random.uniform())));
      return orders.map((order) => entrant(origin, pack(model, pick(states, order))));
    });
  }

  private async fromMixture(model: Composed): Promise<Proposal[]> {
    if (!model.process.transition) return [];
    const still = { ...this.problem, spec: { ...this.problem.spec, pattern: "diagonal", stationary: false } as const };
    const quick = { ...this.settings, method: { ...this.settings.method, tolerance: 0.01 }, starts: 1 };
    this.mixture ??= new Search(still, quick, this.runner, this.shared);
    return [{ origin: "mixture", states: this.proposer.soft(await this.mixture.contest(model.k)) }];
  }

  /** Tries ways out of the best maximum for as long as one leads higher, and more random starts while in doubt. */
  private async challenge(model: Composed, entrants: Entrant[], race: Race, random: Random): Promise<void> {
    const budget = randomBudget(this.problem, model);
    let retries = this.settings.starts === undefined ? budget.retries : 0;
    let reached = -Infinity;
    for (let round = 0; round < MOST_ROUNDS && ranked(entrants).length > 0; round++) {
      const [leader] = ranked(entrants);
      const isNew = model.k > 2 && logLikOf(leader) >= reached + SAME_MAXIMUM;
      if (!isNew && !(isUnexplored(entrants, budget.retries > 1) && retries-- > 0)) return;
      reached = logLikOf(leader);
      const proposals = [
        ...(model.k > 2 ? await this.proposer.rearranged({ model, theta: leader.ascent!.theta }, random) : []),
        ...(isNew ? [] : this.proposer.drawn(await this.contest(model.k - 1), budget.count, random)),
      ];
      const more = this.entrants(model, proposals, random);
      await race.run(more);
      entrants.push(...more);
    }
  }

  /** If all starts end below a smaller model's maximum, enters that maximum with a state repeated. */
  private async ensureNested(model: Composed, entrants: Entrant[], race: Race): Promise<void> {
    const smaller = this.contests.get(Math.max(...[...this.contests.keys()].filter((k) => k < model.k)))!;
    if (entrants.some((each) => logLikOf(each) >= smaller.logLik)) return;
    let states = unpack(smaller.model, smaller.theta);
    while (states.points.length < model.k) states = duplicate(states, states.points.length - 1);
    const repeated = entrant("repeated state", pack(model, states));
    await race.run([repeated]);
    entrants.push(repeated);
  }
}
