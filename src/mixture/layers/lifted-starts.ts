import { compose, type Composed, type ModelAt } from "../../model/compose.js";
import type { SearchContext, Start, StartMaker } from "../../model/structure.js";
import type { Random } from "../../numeric/random.js";
import { Search } from "../../search/by-size.js";

/** The independent starts of a search that serves only to start from. */
const QUICK_STARTS = 5;

/** A quick search of a model that differs from the context's only in its specification, and perhaps its structure. */
export function quickSearch(context: SearchContext): Search {
  const { settings } = context;
  const method = { ...settings.method, tolerance: Math.max(settings.method.tolerance, 0.01) };
  return new Search({
    ...context,
    settings: { ...settings, method, starts: Math.min(settings.starts ?? Infinity, QUICK_STARTS) },
  });
}

/** Starts for a model with a layer: those of the plain model inside it, and that model's own maximum, with a layer added. */
export abstract class LiftedStarts implements StartMaker {
  private readonly search: Search;
  private readonly models = new Map<number, Composed>();

  /** `maker` makes the starts of the plain model, which `plain` describes. */
  constructor(
    protected readonly plain: SearchContext,
    private readonly maker: StartMaker,
  ) {
    this.search = quickSearch(plain);
  }

  /** Puts a layer round a plain model. It may take after that of `guide`, and is always the same without `random`. */
  protected abstract lift(model: Composed, inner: ModelAt, guide?: ModelAt, random?: Random): Float64Array;
  /** The ways to put one round the plain model's maximum. One should keep that likelihood, or nearly. */
  protected abstract roundBest(model: Composed, best: ModelAt, smaller: ModelAt, random: Random): Promise<Start[]>;
  /** The θ of the plain model that is nearest to a fit. */
  protected abstract lower(fit: ModelAt, plain: Composed): Float64Array;

  get passes(): number {
    return this.search.passes + this.maker.passes;
  }

  private plainModel({ variant: { k } }: Composed): Composed {
    if (!this.models.has(k)) this.models.set(k, compose(this.plain.structure, this.plain.problem, k));
    return this.models.get(k)!;
  }

  private lowered(fit: ModelAt): ModelAt {
    const model = this.plainModel(fit.model);
    return { problem: this.plain.problem, model, theta: this.lower(fit, model) };
  }

  private lifted(model: Composed, { origin, theta }: Start, guide?: ModelAt, random?: Random): Start {
    const inner = { problem: this.plain.problem, model: this.plainModel(model), theta };
    return { origin, theta: this.lift(model, inner, guide, random) };
  }

  deterministic(model: Composed): Start[] {
    return this.maker.deterministic(this.plainModel(model)).map((start) => this.lifted(model, start));
  }

  async grown(model: Composed, smaller: ModelAt, random: Random): Promise<Start[]> {
    const best = await this.search.explore(model.variant.k);
    const starts = await this.maker.grown(this.plainModel(model), this.lowered(smaller), random);
    return [
      ...(await this.roundBest(model, best, smaller, random)),
      ...starts.map((start) => this.lifted(model, start, smaller, random)),
    ];
  }

  independent(model: Composed, smaller: ModelAt, random: Random): () => Start {
    const next = this.maker.independent(this.plainModel(model), this.lowered(smaller), random);
    return () => this.lifted(model, next(), smaller, random);
  }

  async around(fitted: ModelAt, random: Random, exhaustive: boolean): Promise<{ next: () => Start; count: number }> {
    const { next, count } = await this.maker.around(this.lowered(fitted), random, exhaustive);
    return { next: () => this.lifted(fitted.model, next(), fitted, random), count };
  }
}
