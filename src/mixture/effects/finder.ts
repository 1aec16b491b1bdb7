import type { Variant } from "../../model/compose.js";
import type { BestFit, Finder, SearchContext } from "../../model/structure.js";
import { logLikOf, newRun, type Run } from "../../search/multistart.js";
import { createSearch } from "../../search/subsample.js";
import { belowBest, effectDial, Refiner, ROUGH } from "./refiner.js";

/** The accuracy of the log-likelihood while maxima are compared. */
export const COARSE = 0.03;
/** A search whose integral proves further off than this is repeated with finer nodes. */
const MISLED = 0.5;

/** Searches with few nodes, as many as the one-state model needs at first, and refines the best maximum. */
export class LayerFinder implements Finder {
  private readonly refiner: Refiner;
  private search: Finder | undefined;
  private earlierPasses = 0;

  constructor(private readonly context: SearchContext) {
    this.refiner = new Refiner(context, [effectDial], context.problem.spec.effects!.fixedNodes);
  }

  get passes(): number {
    return this.earlierPasses + (this.search?.passes ?? 0) + this.refiner.passes;
  }

  private searchWith(variant: Variant): Finder {
    const { settings, problem, shared = problem } = this.context;
    const method = { ...settings.method, tolerance: Math.max(ROUGH, settings.method.tolerance) };
    this.earlierPasses += this.search?.passes ?? 0;
    const context = { ...this.context, problem: this.refiner.problemOf(variant), shared };
    return (this.search = createSearch({ ...context, settings: { ...settings, method } }));
  }

  private async roughFit(k: number, isFirstTry = true): Promise<{ fit: BestFit; variant: Variant; run: Run }> {
    const fit = await (this.search ?? this.searchWith({ spec: this.context.problem.spec, k })).bestFit(k);
    const run = { ...newRun({ origin: "search", theta: fit.best.theta }), ascent: fit.best };
    const { next: variant, first } = await this.refiner.refine(fit.model.variant, run, COARSE);
    if (variant === fit.model.variant) return { fit, variant, run };
    this.searchWith(variant);
    const again = k > 1 && isFirstTry && !(first < MISLED) ? await this.roughFit(k, false) : null;
    return again && logLikOf(again.run) > logLikOf(run) - COARSE ? again : { fit, variant, run };
  }

  async bestFit(k: number): Promise<BestFit> {
    if (!this.search && k > 1 && this.context.problem.spec.effects!.quadrature !== "exact") await this.roughFit(1);
    const { fit, variant, run } = await this.roughFit(k);
    const settled = await this.refiner.settle(variant, run);
    return { ...fit, ...settled, starts: belowBest(fit.starts, settled.best.value) };
  }
}
