import { carriedOver, type Composed, type ModelAt } from "../../model/compose.js";
import type { LatentStructure, SearchContext, Start, StartMaker } from "../../model/structure.js";
import type { Random } from "../../numeric/random.js";
import { LiftedStarts, quickSearch } from "../layers/lifted-starts.js";
import { effectSupportOf } from "./support.js";

/** States and effects explain the same differences, so starts share them out in all proportions. */
export class EffectStarts extends LiftedStarts {
  private constructor(
    plain: SearchContext,
    maker: StartMaker,
    private readonly single: ModelAt,
  ) {
    super(plain, maker);
  }

  static async of(inner: LatentStructure, context: SearchContext, single: ModelAt): Promise<EffectStarts> {
    const { problem, shared = problem } = context;
    const spec = { ...problem.spec, latent: inner.name, effects: undefined };
    const plain = { ...context, structure: inner, problem: { ...problem, spec }, shared };
    return new EffectStarts(plain, await inner.states!.startMaker(plain, await quickSearch(plain).explore(1)), single);
  }

  private withEffects(model: Composed, inner: ModelAt, guide: ModelAt, share: number): Float64Array {
    const { covariance, loadings } = effectSupportOf(model);
    const [theta, guided] = [carriedOver(inner, model), carriedOver(guide, model)];
    for (const index of [...covariance.indices, ...loadings]) if (index >= 0) theta[index] = guided[index];
    return covariance.scaled(theta, share, 0.1);
  }

  protected lift(model: Composed, inner: ModelAt, guide = this.single, random?: Random): Float64Array {
    return this.withEffects(model, inner, guide, random ? 0.3 + 0.8 * random.uniform() : 0.7);
  }

  protected async roundBest(model: Composed, best: ModelAt, smaller: ModelAt): Promise<Start[]> {
    return [0.1, 0.8].map((share) => ({ origin: "no effects", theta: this.withEffects(model, best, smaller, share) }));
  }

  protected lower(fit: ModelAt, plain: Composed): Float64Array {
    return carriedOver(fit, plain);
  }
}
