import { LiftedStarts, quickSearch } from "../../mixture/layers/lifted-starts.js";
import { softenedLogits } from "../../mixture/starts/moves.js";
import { type Logits, pack, type States, stickyMoves, type Symmetry, unpack } from "../../mixture/states.js";
import type { Composed, ModelAt } from "../../model/compose.js";
import type { SearchContext, Start } from "../../model/structure.js";
import { range, sum } from "../../numeric/arrays.js";
import type { Random } from "../../numeric/random.js";
import type { Search } from "../../search/by-size.js";
import { chainForm } from "../options.js";
import { ChainProposer } from "../starts.js";

type Class = NonNullable<States["classes"]>[number];

/** How a class departs from a chain: in the logits of all its moves, in those into each state, and in each by itself. */
interface Departure {
  speed: number;
  pull(state: number): number;
  noise(): number;
}

function drawDeparture(k: number, random: Random, size = 1): Departure {
  const strength = size * 1.5 * random.uniform();
  const pulls = range(k).map(() => strength * random.normal());
  return { speed: 1.2 * size * random.normal(), pull: (c) => pulls[c], noise: () => 0.6 * size * random.normal() };
}

function departed(chain: Logits, { speed, pull, noise }: Departure, mass: number[]): Class {
  const moved = (logits: number[][], from: number): number[][] =>
    softenedLogits(logits).map(([logit, ...slopes], c) => [
      logit + pull(c) + noise() + (from < 0 || from === c ? 0 : speed),
      ...slopes,
    ]);
  return {
    mass,
    initial: moved(chain.initial, -1),
    transition: (chain.transition ?? stickyMoves(chain, 0.1)).map(moved),
  };
}

function withClasses(context: SearchContext, classes: number | undefined): SearchContext {
  const { problem, shared = problem } = context;
  return { ...context, problem: { ...problem, spec: { ...problem.spec, classes } }, shared };
}

/** Starts for classes of chains: one chain's, with classes that are faster or slower, or are drawn to different states. */
export class ClassStarts extends LiftedStarts {
  private readonly count: number;
  private readonly hasStayers: boolean;
  /** The search with one class less, if that still has several. */
  private readonly fewer: Search | undefined;

  constructor(context: SearchContext, single: ModelAt, isSymmetry: Symmetry) {
    const plain = withClasses(context, undefined);
    super(plain, new ChainProposer(plain, single, isSymmetry));
    this.count = context.problem.spec.classes!;
    this.hasStayers = chainForm(context.problem.spec).stayers;
    this.fewer = this.count > 2 ? quickSearch(withClasses(context, this.count - 1)) : undefined;
  }

  override get passes(): number {
    return super.passes + (this.fewer?.passes ?? 0);
  }

  private spread(
    model: Composed,
    inner: ModelAt,
    departure: (g: number) => Departure,
    mass = (): number => 0,
  ): Float64Array {
    const states = unpack(inner.model, inner.theta);
    return pack(model, { ...states, classes: range(this.count).map((g) => departed(states, departure(g), [mass()])) });
  }

  protected lift(model: Composed, inner: ModelAt, _guide?: ModelAt, random?: Random): Float64Array {
    if (random)
      return this.spread(
        model,
        inner,
        () => drawDeparture(model.variant.k, random),
        () => 0.5 * random.normal(),
      );
    return this.spread(model, inner, (g) => ({
      speed: 1 - (2.5 * g) / (this.count - 1),
      pull: () => 0,
      noise: () => 0,
    }));
  }

  /** Some classes with one more: a moving one is split in two that differ by about `size`. */
  private split(classes: Class[], g: number, size: number, random: Random): Class[] {
    const [logit, ...slopes] = classes[g].mass;
    const halves = range(2).map(() =>
      departed(classes[g], drawDeparture(classes[g].initial.length, random, size), [logit - Math.LN2, ...slopes]),
    );
    return classes.toSpliced(g, 1, ...halves);
  }

  protected async roundBest(model: Composed, best: ModelAt, _smaller: ModelAt, random: Random): Promise<Start[]> {
    const { k } = model.variant;
    const pulled = (g: number): Departure => ({
      speed: 0,
      pull: (c) => (g / (this.count - 1) - 0.5) * 3 * (c / (k - 1) - 0.5),
      noise: () => 0,
    });
    const thetas = [
      this.lift(model, best),
      this.spread(model, best, pulled),
      this.lift(model, best, undefined, random),
    ];
    const fewer = (await this.fewer?.explore(k)) ?? best;
    const states = unpack(fewer.model, fewer.theta);
    const known = states.classes ?? [{ ...states, mass: [0] }];
    // The last start is all but the smaller fit itself, so that the larger cannot end below it.
    const same =
      states.classes || !this.hasStayers
        ? known.toSpliced(
            0,
            1,
            ...[0, 1].map(() => ({ ...known[0], mass: known[0].mass.with(0, known[0].mass[0] - Math.LN2) })),
          )
        : [...known, { ...known[0], mass: [-6] }];
    const splits = range(states.classes ? known.length - Number(this.hasStayers) : 0).map((g) =>
      this.split(known, g, 0.7, random),
    );
    return [
      ...thetas.map((theta) => ({ origin: "one chain", theta })),
      ...[...splits, same].map((classes) => ({ origin: "split class", theta: pack(model, { ...states, classes }) })),
    ];
  }

  protected lower({ model, theta }: ModelAt, plain: Composed): Float64Array {
    return pack(plain, unpack(model, theta));
  }

  /** The states stay, while a class gives way to a half of another, or all are disturbed. */
  private rearranged(classes: Class[], random: Random): Class[] {
    const movers = this.count - Number(this.hasStayers);
    const pick = (count: number): number => Math.floor(count * random.uniform());
    const mean = sum(classes.map(({ mass }) => Math.max(-3, Math.min(3, mass[0])))) / this.count;
    const soft = classes.map((each) => ({ ...each, mass: [Math.max(mean - 2, Math.min(mean + 2, each.mass[0]))] }));
    if (movers > 1 && random.uniform() < 0.6)
      return this.split(soft.toSpliced(pick(movers), 1), pick(movers - 1), 1, random);
    return soft.map((each) => departed(each, drawDeparture(each.initial.length, random, 0.7), each.mass));
  }

  override async around(
    fitted: ModelAt,
    random: Random,
    exhaustive: boolean,
  ): Promise<{ next: () => Start; count: number }> {
    const { model, theta } = fitted;
    const ofStates = await super.around(fitted, random, exhaustive);
    const states = unpack(model, theta);
    let turn = 0;
    const next = (): Start =>
      turn++ % 2 === 1
        ? ofStates.next()
        : {
            origin: "moved class",
            theta: pack(model, { ...states, classes: this.rearranged(states.classes!, random) }),
          };
    return { next, count: 2 * ofStates.count };
  }
}
