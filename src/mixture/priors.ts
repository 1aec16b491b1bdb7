import type { Process } from "../em/contracts.js";
import type { Factor, StateFactor } from "../em/factor.js";
import { Autoregression } from "../hmm/autoregression.js";
import { Chain } from "../hmm/forward-backward.js";
import { allows, type Pattern } from "../hmm/pattern.js";
import { Stationary } from "../hmm/stationary.js";
import type { Parameters } from "../model/parameters.js";
import type { Problem } from "../model/problem.js";
import { range } from "../numeric/arrays.js";
import type { Basis } from "../numeric/basis.js";
import { Mixture } from "./mixture.js";
import { FORBIDDEN, Multinomial, REFERENCE } from "./multinomial.js";
import { AdaptiveMixture, type Nodes, RuleMasses } from "./normal/nodes.js";
import { Cumulative } from "./ordinal-prior.js";

/** A process over free states, whose factors can be read and set as logits. */
export interface FreeProcess extends Process {
  readonly initial: StateFactor;
  readonly transition: StateFactor | null;
}

/** Logits of each state against the first. */
function stateLogits(parameters: Parameters, part: string, basis: Basis, k: number): StateFactor {
  const cells = Int32Array.from(range(k), (c) =>
    c === 0 ? REFERENCE : parameters.addEquation({ part, state: c + 1 }, basis),
  );
  return new Multinomial(k, cells, basis.names.length);
}

function orderedPrior(parameters: Parameters, basis: Basis, k: number): StateFactor {
  const cuts = range(k - 1).map((c) => parameters.add({ part: "prior", term: `${c + 1}|${c + 2}` }));
  const slopes = parameters.addSlopes({ part: "prior" }, basis);
  // The slopes are subtracted from the cutpoints, so the change of origin enters with the other sign.
  parameters.rescale([cuts[0]], -1);
  parameters.inBasis(basis, slopes, [cuts[0]]);
  parameters.rescale([cuts[0]], -1);
  parameters.reportThrough(
    cuts,
    (values) => values.map((_, c) => values.slice(1, c + 1).reduce((cut, logGap) => cut + Math.exp(logGap), values[0])),
    (values) => values.map((cut, c) => (c === 0 ? cut : Math.log(Math.max(cut - values[c - 1], 1e-40)))),
  );
  return new Cumulative(k, cuts[0], basis.names.length);
}

export function mixtureProcess(parameters: Parameters, { spec, bases }: Problem, k: number): FreeProcess {
  if (spec.priorLink === "ordinal" && k > 1) return new Mixture(orderedPrior(parameters, bases.initial, k));
  return new Mixture(stateLogits(parameters, "prior", bases.initial, k));
}

/** The cells of the transition logits, which are against staying. Under `equal` all moves share one equation. */
function transitionCells(parameters: Parameters, pattern: Pattern, basis: Basis, k: number): Int32Array {
  const shared = pattern === "equal" && k > 1 ? parameters.addEquation({ part: "transition" }, basis) : null;
  return Int32Array.from(range(k * k), (cell) => {
    const from = Math.floor(cell / k);
    const to = cell % k;
    if (from === to) return REFERENCE;
    if (!allows(pattern, from, to)) return FORBIDDEN;
    return shared ?? parameters.addEquation({ part: "transition", from: from + 1, to: to + 1 }, basis);
  });
}

/** A pattern given as a matrix has one size. The smaller models that lead up to it are free. */
export function patternFor(pattern: Pattern, k: number): Pattern {
  return Array.isArray(pattern) && pattern.length !== k ? "free" : pattern;
}

export function markovProcess(parameters: Parameters, { spec, bases }: Problem, k: number): FreeProcess {
  if (spec.pattern === "diagonal" || k === 1) {
    // Equal moves keep a stationary chain uniform, however rare they become.
    if (spec.stationary) return new Mixture(new Multinomial(k, new Int32Array(k).fill(REFERENCE), 0));
    return new Mixture(stateLogits(parameters, "initial", bases.initial, k));
  }
  const initial = spec.stationary ? null : stateLogits(parameters, "initial", bases.initial, k);
  const cells = transitionCells(parameters, patternFor(spec.pattern, k), bases.transition, k);
  const transition = (): StateFactor => new Multinomial(k, cells, bases.transition.names.length);
  return new Chain(initial ?? new Stationary(k, transition()), transition());
}

export function normalProcess(_parameters: Parameters, { spec }: Problem, nodes: Nodes): Process {
  return spec.quadrature === "adaptive" ? new AdaptiveMixture(nodes) : new Mixture(new RuleMasses(nodes.rule));
}

export function autoregressiveProcess(parameters: Parameters, { spec }: Problem, { rule }: Nodes): Process {
  const index = parameters.add({ part: "transition", term: "rho" });
  const inside = (rho: number): number => Math.max(-1 + 1e-15, Math.min(1 - 1e-15, rho));
  parameters.reportThrough(
    [index],
    ([value]) => [Math.tanh(value)],
    ([rho]) => [Math.atanh(inside(rho))],
  );
  // No category can call for a leap of eight deviations, but an outlying count or measurement can.
  const moves = new Autoregression(rule, index, spec.responses.every(({ levels }) => levels) ? -32 : -200);
  return new Chain<Factor>(new RuleMasses(rule), moves, moves.band);
}
