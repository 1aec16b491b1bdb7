import type { Method } from "../em/maximise.js";
import { range, sum } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { dot } from "../numeric/linear.js";
import type { Ascent } from "../numeric/optimise.js";
import { createRandom, type Random } from "../numeric/random.js";
import type { Runner } from "../numeric/runner.js";
import { checkSize, compose, type Composed } from "./compose.js";
import { peaks, prospects } from "./gradient-function.js";
import type { FitOptions } from "./options.js";
import type { Problem } from "./problem.js";
import { type Entrant, entrant, logLikOf, Race, ranked, startResults } from "./race.js";
import type { StartResult } from "./result.js";
import * as make from "./starts.js";
import { ascending, isSymmetry, masses, pack, pick, type States, unpack } from "./states.js";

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

/** The starts for one k, run far enough to be compared. */
interface Contest {
  model: Composed;
  entrants: Entrant[];
  race: Race;
  /** The leader before it was run to the full tolerance. Larger models build on it, whichever k are asked for. */
  rough: Ascent;
}

/** A start, before it is packed for a model. */
export interface Proposal {
  origin: string;
  states: States;
}

/** Log-likelihoods closer than this belong to the same maximum. */
export const SAME_MAXIMUM = 0.01;
const RANDOM_STARTS = 8;

/** Looks for the best maximum for each k, building on the one for k − 1. */
export class Search {
  private readonly contests = new Map<number, Contest>();
  private single!: States;
  private geometry!: make.Geometry;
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

  /** The best maximum with k states. `known` adds starts of the caller's; unless `thorough`, the only other is the deterministic one. */
  async level(k: number, known: Proposal[] = [], thorough?: boolean): Promise<Level> {
    const { model, entrants, race } = await this.contest(k, known, thorough);
    const [leader] = ranked(entrants);
    await race.complete(leader);
    return { model, best: leader.ascent!, starts: startResults(entrants) };
  }

  private async contest(k: number, known: Proposal[] = [], thorough = this.settings.starts !== 1): Promise<Contest> {
    if (this.contests.has(k)) return this.contests.get(k)!;
    const model = compose(this.problem, k);
    checkSize(model);
    const race = new Race(this.shared, this.problem.spec, k, this.settings.method, this.runner);
    const entrants =
      k === 1
        ? [entrant("deterministic", make.nullStart(this.problem, model))]
        : await this.enter(model, known, thorough);
    await race.run(entrants);
    if (k > 2 && thorough) await this.rearrange(model, entrants, race);
    if (k > 1) await this.ensureNested(model, entrants, race);
    const rough = ranked(entrants)[0]?.ascent;
    if (!rough) {
      const message = `No start with k = ${k} has a finite likelihood. Check the data for extreme values, or simplify the model.`;
      throw new PanelmixError("no-feasible-start", message);
    }
    if (k === 1) {
      this.single = unpack(model, rough.theta);
      this.geometry = make.geometryOf(this.problem, model, rough.theta);
    }
    this.contests.set(k, { model, entrants, race, rough });
    return this.contest(k);
  }

  private async enter(model: Composed, known: Proposal[], thorough: boolean): Promise<Entrant[]> {
    const { k } = model;
    await this.contest(thorough ? k - 1 : 1);
    const random = createRandom(this.settings.seed, k);
    const deterministic = { origin: "deterministic", states: make.deterministicStart(this.single, this.geometry, k) };
    const proposals = [deterministic, ...(thorough ? await this.proposals(model, random) : [])];
    const own = proposals.flatMap((each) => this.entrantsFor(model, each, random));
    return [
      ...(thorough ? own : own.slice(0, 1)),
      ...known.map(({ origin, states }) => entrant(origin, pack(model, states))),
    ];
  }

  /** Tries ways out of the best maximum so far, for as long as one of them leads higher. */
  private async rearrange(model: Composed, entrants: Entrant[], race: Race): Promise<void> {
    const random = createRandom(this.settings.seed, model.k, 1);
    let reached = -Infinity;
    for (let round = 0; round < 5; round++) {
      const [leader] = ranked(entrants);
      if (!leader || logLikOf(leader) < reached + SAME_MAXIMUM) return;
      reached = logLikOf(leader);
      const proposals = await this.rearrangements(model, leader.ascent!.theta, random);
      const more = proposals.flatMap((each) => this.entrantsFor(model, each, random));
      await race.run(more);
      entrants.push(...more);
    }
  }

  /** A proposal with its states in rising order; also in other orders, where the order is part of the model. */
  private entrantsFor(model: Composed, { origin, states }: Proposal, random: Random): Entrant[] {
    const { direction } = this.geometry;
    const rising = ascending(states.points.map((point) => dot(point, direction)));
    const orders = [rising];
    if (!isSymmetry(this.problem, range(model.k).reverse())) orders.push(rising.toReversed());
    if (Array.isArray(this.problem.spec.pattern)) orders.push(ascending(rising.map(() => random.uniform())));
    return orders.map((order) => entrant(origin, pack(model, pick(states, order))));
  }

  private async proposals(model: Composed, random: Random): Promise<Proposal[]> {
    const { k } = model;
    const smaller = await this.contest(k - 1);
    const states = this.soft(unpack(smaller.model, smaller.rough.theta));
    const { single, geometry } = this;
    const randomStarts = this.settings.starts === undefined ? RANDOM_STARTS : this.settings.starts - 1;
    return [
      ...(await this.fromMixture(model)),
      ...range(k - 1).map((c) => ({
        origin: "split",
        states: make.split(states, c, make.moved(geometry.direction, geometry.direction, -0.6)),
      })),
      ...(await this.atPeaks(smaller.model, smaller.rough.theta, states, 3)).map((each) => ({
        origin: "added point",
        states: each,
      })),
      ...range(randomStarts).map((at) => ({
        origin: "random",
        states:
          at % 3 === 2
            ? make.split(states, Math.floor(random.uniform() * (k - 1)), make.randomOffset(geometry, random))
            : make.randomStart(single, at % 3 === 0 ? states : single, geometry, k, random),
      })),
    ];
  }

  private soft(states: States): States {
    return make.softened(states, this.single, this.geometry);
  }

  private async fromMixture(model: Composed): Promise<Proposal[]> {
    if (!model.process.transition) return [];
    const spec = { ...this.problem.spec, pattern: "diagonal", stationary: false } as const;
    const method = { ...this.settings.method, tolerance: 0.01 };
    this.mixture ??= new Search(
      { ...this.problem, spec },
      { ...this.settings, method, starts: 1 },
      this.runner,
      this.shared,
    );
    const found = await this.mixture.contest(model.k);
    return [{ origin: "mixture", states: this.soft(unpack(found.model, found.rough.theta)) }];
  }

  /** `states` with a further point at each of the highest peaks of a fitted model's gradient function. */
  private async atPeaks(model: Composed, theta: Float64Array, states: States, count: number): Promise<States[]> {
    const line = this.line(this.soft(unpack(model, theta)), 25);
    const found = peaks(await prospects(this.problem, model, theta, line, this.runner.pause));
    return found.slice(0, count).map(({ point, mass }) => make.withPoint(states, point, mass));
  }

  /** Points along the common direction, through the mean state and well past the outermost. */
  private line(states: States, count: number): number[][] {
    const { direction } = this.geometry;
    const mass = masses(states);
    const centre = direction.map((_, at) =>
      dot(
        mass,
        states.points.map((point) => point[at]),
      ),
    );
    const places = states.points.map(
      (point) => dot(make.moved(point, centre, -1), direction) / dot(direction, direction),
    );
    const [low, high] = [Math.min(...places) - 2.5, Math.max(...places) + 2.5];
    return range(count).map((g) => make.moved(centre, direction, low + ((high - low) * g) / (count - 1)));
  }

  /** Ways out of a local maximum: each state in turn gives way, to half of another or to a peak. */
  private async rearrangements(model: Composed, theta: Float64Array, random: Random): Promise<Proposal[]> {
    const { k } = model;
    const states = this.soft(unpack(model, theta));
    const without = (from: States, c: number): States =>
      pick(
        from,
        range(from.points.length).filter((d) => d !== c),
      );
    const [peak] = peaks(await prospects(this.problem, model, theta, this.line(states, 25), this.runner.pause));
    return range(k).flatMap((c) => {
      const rest = without(states, c);
      const offset = make.randomOffset(this.geometry, random).map((value) => value / 2);
      const ways = [{ origin: "merged and split", states: make.split(rest, random.choice(masses(rest)), offset) }];
      return peak ? [...ways, { origin: "moved point", states: make.withPoint(rest, peak.point, peak.mass) }] : ways;
    });
  }

  /** If all starts end below a smaller model's maximum, enters that maximum with a state repeated. */
  private async ensureNested(model: Composed, entrants: Entrant[], race: Race): Promise<void> {
    const smaller = this.contests.get(Math.max(...[...this.contests.keys()].filter((k) => k < model.k)))!;
    if (entrants.some((each) => logLikOf(each) >= smaller.rough.value)) return;
    let states = unpack(smaller.model, smaller.rough.theta);
    while (states.points.length < model.k) states = make.duplicate(states, states.points.length - 1);
    const repeated = entrant("repeated state", pack(model, states));
    await race.run([repeated]);
    entrants.push(repeated);
  }
}
