import type { Process, Support } from "../../em/contracts.js";
import type { Factor, StateFactor } from "../../em/factor.js";
import { FreeSupport } from "../../mixture/free-support.js";
import { type Multiplicand, ProductFactor } from "../../mixture/layers/product-factor.js";
import { SumSupport } from "../../mixture/layers/sum-support.js";
import { REFERENCE } from "../../mixture/logit-cells.js";
import { Mixture } from "../../mixture/mixture.js";
import { Multinomial } from "../../mixture/multinomial.js";
import type { Classes, FreeProcess } from "../../mixture/priors.js";
import type { Parameters } from "../../model/parameters.js";
import type { Problem } from "../../model/problem.js";
import { range } from "../../numeric/arrays.js";
import { Chain } from "../forward-backward.js";
import { chainForm, withChain } from "../options.js";

/** The same points in each class. */
export function inEachClass(support: Support, count: number, predictors: number): Support {
  const zeros = new Int32Array(predictors * count).fill(-1);
  return new SumSupport(support, new FreeSupport(count, support.firstColumn, 0, zeros, zeros), predictors);
}

/** Logits of each class against the first. */
function classMasses(parameters: Parameters, { bases: { classes: basis } }: Problem, count: number): StateFactor {
  const cells = Int32Array.from(range(count), (g) =>
    g === 0 ? REFERENCE : parameters.inClass(g + 1, () => parameters.addEquation({ part: "prior" }, basis)),
  );
  const factor = new Multinomial(count, cells, basis.names.length);
  const shifted = new ProductFactor(count, [{ factor, cellOf: (g) => g, firstColumn: basis.firstColumn }]);
  return Object.assign(shifted, { logits: factor.logits.bind(factor), setLogits: factor.setLogits.bind(factor) });
}

/**
 * Lasting classes, each with a chain that `build` makes, as one chain. Its state g × k + c is state c in class g, and it
 * has no moves between classes.
 */
export function classProcess(
  parameters: Parameters,
  problem: Problem,
  k: number,
  count: number,
  build: (problem: Problem) => FreeProcess,
): Process & { classes: Classes } {
  const stayers = chainForm(problem.spec).stayers
    ? withChain(problem, { pattern: "diagonal", stationary: false })
    : problem;
  const masses = classMasses(parameters, problem, count);
  const chains = range(count).map((g) => parameters.inClass(g + 1, () => build(g === count - 1 ? stayers : problem)));
  const size = count * k;
  const classOf = (state: number): number => Math.floor(state / k);
  const initial = new ProductFactor(size, [
    { factor: masses, cellOf: classOf },
    ...chains.map((chain, g) => ({
      factor: chain.initial,
      cellOf: (state: number) => (classOf(state) === g ? state % k : -1),
    })),
  ]);
  const ends = (cell: number): number[] => [Math.floor(cell / size), cell % size];
  const blocks = chains.flatMap(({ transition }, g): Multiplicand[] => {
    const cellOf = (cell: number): number =>
      ends(cell).every((state) => classOf(state) === g) ? (ends(cell)[0] % k) * k + (cell % k) : -1;
    return transition ? [{ factor: transition, cellOf }] : [];
  });
  const isPossible = (cell: number): boolean =>
    cell % (size + 1) === 0 || blocks.some(({ cellOf }) => cellOf(cell) >= 0);
  const band = Int32Array.from(range(2 * size), (at) => (classOf(at >> 1) + (at & 1)) * k);
  const process =
    blocks.length === 0
      ? new Mixture(initial)
      : new Chain<Factor>(initial, new ProductFactor(size * size, blocks, isPossible), {
          targets: band,
          sources: band,
        });
  return Object.assign(process, { classes: { masses, chains } });
}
