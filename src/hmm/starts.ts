import { type Proposal, Proposer } from "../mixture/proposals.js";
import { ascending } from "../mixture/states.js";
import type { ModelAt } from "../model/compose.js";
import type { Random } from "../numeric/random.js";
import { Search } from "../search/by-size.js";
import { chainForm, withChain } from "./options.js";

/** Starts for a chain: a mixture's, and the mixture that the chain becomes when nobody moves. */
export class ChainProposer extends Proposer {
  private still: Search | undefined;

  override get passes(): number {
    return this.still?.passes ?? 0;
  }

  protected override async enlarged(smaller: ModelAt, random: Random): Promise<Proposal[]> {
    return [...(await this.fromMixture(smaller.model.k + 1)), ...(await super.enlarged(smaller, random))];
  }

  protected override orders(rising: number[], random: Random): number[][] {
    const orders = super.orders(rising, random);
    if (Array.isArray(chainForm(this.context.problem.spec).pattern))
      orders.push(ascending(rising.map(() => random.uniform())));
    return orders;
  }

  private async fromMixture(k: number): Promise<Proposal[]> {
    const { problem, shared = problem, settings } = this.context;
    if (chainForm(problem.spec).pattern === "diagonal") return [];
    this.still ??= new Search({
      ...this.context,
      problem: withChain(problem, { pattern: "diagonal", stationary: false }),
      shared,
      settings: { ...settings, method: { ...settings.method, tolerance: 0.01 }, starts: 1 },
    });
    return [{ origin: "mixture", states: this.soft(await this.still.explore(k)) }];
  }
}
