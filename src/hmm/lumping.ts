import type { Cases } from "../mixture/starts/cases.js";
import type { ItemGeometry } from "../mixture/starts/geometry.js";
import { ascending } from "../mixture/states.js";
import { argMax, range, sum } from "../numeric/arrays.js";
import type { Random } from "../numeric/random.js";

/** The most response patterns that are partitioned. Rarer ones are left out. */
const MOST_PATTERNS = 80;
/** The partitions that are drawn: as many as this work allows, which for one is about the patterns squared times k. */
const DRAWS = { work: 20_000, least: 4, most: 60 };

const xLogX = (x: number): number => (x > 1e-9 ? x * Math.log(x) : 0);

/** The most that a distribution can make of these counts. */
function multinomialLogLik(counts: ArrayLike<number>, from = 0, to = counts.length): number {
  let [total, count] = [0, 0];
  for (let cell = from; cell < to; cell++) {
    total += xLogX(counts[cell]);
    count += counts[cell];
  }
  return total - xLogX(count);
}

/** The counts of a chain whose states are groups of patterns. */
export interface Lumped {
  /** Names the partition, whatever the numbers of its groups. */
  key: string;
  logLik: number;
  /** By group: the counts of the items' categories, end to end; of first positions; and of moves to each group. */
  categories: Float64Array[];
  initial: number[];
  moves: Float64Array[];
}

/**
 * Partitions of the response patterns into states. If each pattern belongs to one state the states are observed, and the
 * maximum of the likelihood is a matter of counting. So a partition can be improved by moving one pattern at a time
 * (the exchange algorithm of Kneser and Ney 1993), at no cost in passes. Slowly changing categories have their best
 * maxima near such partitions, where a random start seldom lands.
 */
export class Lumping {
  readonly size: number;
  /** By pattern: its categories among those of all the items, and its counts in all and as a first position. */
  private readonly cells: number[][];
  private readonly totals: number[];
  private readonly firsts: number[];
  /** size × size: the counts of one pattern followed by another. */
  private readonly pairs: Float64Array;
  private readonly offsets = [0];

  constructor({ outcomes, weights, units }: Cases, items: ItemGeometry[]) {
    for (const { overall } of items) this.offsets.push(this.offsets.at(-1)! + overall.length);
    const keys = weights.map((_, position) =>
      outcomes.slice(position * items.length, (position + 1) * items.length).join(),
    );
    const counts = new Map<string, number>();
    keys.forEach((key, position) => /\d/.test(key) && counts.set(key, (counts.get(key) ?? 0) + weights[position]));
    const kept = [...counts].sort(([, a], [, b]) => b - a).slice(0, MOST_PATTERNS);
    const numbers = new Map(kept.map(([key], at) => [key, at]));
    this.size = kept.length;
    this.totals = kept.map(([, count]) => count);
    this.cells = kept.map(([key]) =>
      key.split(",").flatMap((category, h) => (category === "NaN" ? [] : this.offsets[h] + Number(category))),
    );
    this.firsts = kept.map(() => 0);
    this.pairs = new Float64Array(this.size ** 2);
    keys.forEach((key, position) => {
      const [before, here] = [numbers.get(keys[position - 1]), numbers.get(key)];
      if (here === undefined) return;
      if (units[position].from === position) this.firsts[here] += weights[position];
      else if (before !== undefined) this.pairs[before * this.size + here] += weights[position];
    });
  }

  /** Distinct partitions into k groups, the most likely first: random ones, and the local optima that they lead to. */
  partitions(k: number, random: Random): Lumped[] {
    if (this.size < k) return [];
    const draws = Math.max(DRAWS.least, Math.min(DRAWS.most, Math.floor(DRAWS.work / (this.size ** 2 * k))));
    const drawn = range(2 * draws).map((at) => this.partition(k, random, at < draws ? 20 : 0));
    return [...new Map(drawn.map((each) => [each.key, each])).values()].sort((a, b) => b.logLik - a.logLik);
  }

  /** Improves a random partition by up to `sweeps` rounds of exchanges. */
  private partition(k: number, random: Random, sweeps: number): Lumped {
    const { size } = this;
    const lumped: Lumped = {
      key: "",
      logLik: 0,
      categories: range(k).map(() => new Float64Array(this.offsets.at(-1)!)),
      initial: range(k).map(() => 0),
      moves: range(k).map(() => new Float64Array(k)),
    };
    const groups = new Array<number>(size).fill(-1);
    const order = ascending(groups.map(() => random.uniform()));
    order.forEach((pattern, at) => this.shift(lumped, groups, pattern, at < k ? at : Math.floor(k * random.uniform())));
    for (let sweep = 0, changed = true; changed && sweep < sweeps; sweep++) {
      changed = false;
      for (const pattern of order) {
        const home = groups[pattern];
        const gains = range(k).map((group) => {
          this.shift(lumped, groups, pattern, -1);
          const without = this.logLikAt(lumped, group);
          this.shift(lumped, groups, pattern, group);
          return this.logLikAt(lumped, group) - without + (group === home ? 1e-6 : 0);
        });
        this.shift(lumped, groups, pattern, argMax(gains));
        changed ||= groups[pattern] !== home;
      }
    }
    return { ...lumped, logLik: this.logLikOf(lumped), key: groups.map((group) => groups.indexOf(group)).join() };
  }

  /** Moves a pattern to a group, or with -1 to none. */
  private shift(lumped: Lumped, groups: number[], pattern: number, group: number): void {
    if (groups[pattern] >= 0) this.count(lumped, groups, pattern, -1);
    groups[pattern] = group;
    if (group >= 0) this.count(lumped, groups, pattern, 1);
  }

  private count({ categories, initial, moves }: Lumped, groups: number[], pattern: number, sign: number): void {
    const { size, pairs } = this;
    const group = groups[pattern];
    for (const cell of this.cells[pattern]) categories[group][cell] += sign * this.totals[pattern];
    initial[group] += sign * this.firsts[pattern];
    for (let other = 0; other < size; other++) {
      if (groups[other] < 0) continue;
      moves[group][groups[other]] += sign * pairs[pattern * size + other];
      if (other !== pattern) moves[groups[other]][group] += sign * pairs[other * size + pattern];
    }
  }

  private logLikOf(lumped: Lumped): number {
    const groups = lumped.moves.map((_, group) => this.itemsLogLik(lumped, group));
    return sum(groups) + sum([lumped.initial, ...lumped.moves].map((counts) => multinomialLogLik(counts)));
  }

  private itemsLogLik({ categories }: Lumped, group: number): number {
    const { offsets } = this;
    let total = 0;
    for (let h = 0; h + 1 < offsets.length; h++)
      total += multinomialLogLik(categories[group], offsets[h], offsets[h + 1]);
    return total;
  }

  /** The terms of the log-likelihood that change when a pattern joins this group, and some that do not. */
  private logLikAt(lumped: Lumped, group: number): number {
    const { initial, moves } = lumped;
    let total = xLogX(initial[group]) + this.itemsLogLik(lumped, group);
    for (let c = 0; c < moves.length; c++)
      total += xLogX(moves[group][c]) + (c === group ? 0 : xLogX(moves[c][group])) - xLogX(sum(moves[c]));
    return total;
  }
}
