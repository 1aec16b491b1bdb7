import type { Composed, ModelAt } from "../model/compose.js";
import type { SearchContext, Start, StartMaker } from "../model/structure.js";
import { range, sum } from "../numeric/arrays.js";
import { dot } from "../numeric/linear.js";
import type { Random } from "../numeric/random.js";
import { type Candidate, peaks, tryPoints } from "./gradient-function.js";
import * as make from "./starts.js";
import { ascending, masses, pack, pick, type States, type Symmetry, unpack } from "./states.js";

/** A start, before it is packed for a model. */
export interface Proposal {
  origin: string;
  states: States;
}

/**
 * Points at which the gradient function is tried: along a line, and off it if a state has several parameters. In a
 * small panel one unit can make a narrow peak, so the line has as many points as this many cells allow.
 */
const ON_LINE = { cells: 3e5, least: 25, most: 150 };
const OFF_LINE = 15;

/** Makes starts for a model with free support points, from the one-state fit and from fits of a neighbouring size. */
export class Proposer implements StartMaker {
  private readonly single: States;
  private readonly geometry: make.Geometry;

  constructor(
    protected readonly context: SearchContext,
    { model, theta }: ModelAt,
    private readonly isSymmetry: Symmetry,
  ) {
    this.single = unpack(model, theta);
    this.geometry = make.geometryOf(context.problem, model, theta);
  }

  get passes(): number {
    return 0;
  }

  deterministic(model: Composed, random: Random): Start[] {
    const states = make.deterministicStart(this.single, this.geometry, model.k);
    return this.packed(model, [{ origin: "deterministic", states }], random);
  }

  async grown(model: Composed, smaller: ModelAt, count: number, random: Random): Promise<Start[]> {
    const proposals = [...(await this.enlarged(smaller, random)), ...this.drawn(smaller, count, random)];
    return this.packed(model, proposals, random);
  }

  async around(leader: ModelAt, smaller: ModelAt, count: number, random: Random): Promise<Start[]> {
    const moves = leader.model.k > 2 ? await this.rearranged(leader, random) : [];
    return this.packed(leader.model, [...moves, ...this.drawn(smaller, count, random)], random);
  }

  /** The orders in which to try some states: rising, and also others where the order is part of the model. */
  protected orders(rising: number[], _random: Random): number[][] {
    return this.isSymmetry(range(rising.length).reverse()) ? [rising] : [rising, rising.toReversed()];
  }

  private packed(model: Composed, proposals: Proposal[], random: Random): Start[] {
    return proposals.flatMap(({ origin, states }) => {
      const rising = ascending(states.points.map((point) => dot(point, this.geometry.direction)));
      return this.orders(rising, random).map((order) => ({ origin, theta: pack(model, pick(states, order)) }));
    });
  }

  /** A fit's states, drawn back from any boundary. */
  protected soft({ model, theta }: ModelAt): States {
    return make.softened(unpack(model, theta), this.single, this.geometry);
  }

  /** One state more: each state split in two, and a point added at each high peak of the gradient function. */
  protected async enlarged(smaller: ModelAt, random: Random): Promise<Proposal[]> {
    const states = this.soft(smaller);
    const offset = this.geometry.direction.map((value) => 0.4 * value);
    const found = await this.peaks(smaller, random);
    return [
      ...states.points.map((_, c) => ({ origin: "split", states: make.split(states, c, offset) })),
      ...found
        .slice(0, 3)
        .map(({ point, mass }) => ({ origin: "added point", states: make.withPoint(states, point, mass) })),
    ];
  }

  /** One state more, at random: afresh with either fit's slopes, or by a split in a random direction. */
  private drawn(smaller: ModelAt, count: number, random: Random): Proposal[] {
    const { single, geometry } = this;
    const states = this.soft(smaller);
    const { k } = smaller.model;
    const draw = (kind: number): States =>
      kind === 2
        ? make.split(states, Math.floor(random.uniform() * k), make.randomOffset(geometry, random))
        : make.randomStart(single, kind === 0 ? states : single, geometry, k + 1, random);
    return range(count).map((at) => ({ origin: "random", states: draw(at % 3) }));
  }

  /** Ways out of a local maximum: each state in turn gives way, to half of another or to a peak. */
  private async rearranged(fitted: ModelAt, random: Random): Promise<Proposal[]> {
    const states = this.soft(fitted);
    const all = range(fitted.model.k);
    const [peak] = await this.peaks(fitted, random);
    return all.flatMap((c) => {
      const rest = pick(states, all.toSpliced(c, 1));
      const offset = make.randomOffset(this.geometry, random).map((value) => value / 2);
      const ways = [{ origin: "merged and split", states: make.split(rest, random.choice(masses(rest)), offset) }];
      return peak ? [...ways, { origin: "moved point", states: make.withPoint(rest, peak.point, peak.mass) }] : ways;
    });
  }

  /** Where a further point promises the most. */
  private async peaks(fitted: ModelAt, random: Random): Promise<Candidate[]> {
    const states = this.soft(fitted);
    const scattered = range(this.geometry.scale.length > 1 ? OFF_LINE : 0).map((at) =>
      make.moved(states.points[at % states.points.length], make.randomOffset(this.geometry, random), 1),
    );
    const line = this.line(states);
    const tried = await tryPoints(fitted, [...line, ...scattered], this.context.runner.pause);
    const byGain = (a: Candidate, b: Candidate): number => b.gain - a.gain;
    return [...peaks(tried.slice(0, line.length)), ...tried.slice(line.length).sort(byGain).slice(0, 1)].sort(byGain);
  }

  /** Points along the common direction, through the mean state and well past the outermost. */
  private line(states: States): number[][] {
    const { direction } = this.geometry;
    const mass = masses(states);
    const centre = states.points.reduce(
      (mean, point, c) => make.moved(mean, point, mass[c]),
      direction.map(() => 0),
    );
    const places = states.points.map(
      (point) => dot(make.moved(point, centre, -1), direction) / dot(direction, direction),
    );
    const [low, high] = [Math.min(...places) - 2.5, Math.max(...places) + 2.5];
    const positions = sum(this.context.problem.blocks.map(({ rows }) => rows.index.length));
    const count = Math.max(ON_LINE.least, Math.min(ON_LINE.most, Math.round(ON_LINE.cells / positions)));
    return range(count).map((g) => make.moved(centre, direction, low + ((high - low) * g) / (count - 1)));
  }
}
