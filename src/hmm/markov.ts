import type { StateFactor } from "../em/factor.js";
import { checkSameSize, countStates, freeStates } from "../mixture/free-states.js";
import { Mixture } from "../mixture/mixture.js";
import { FORBIDDEN, REFERENCE } from "../mixture/logit-cells.js";
import { Multinomial } from "../mixture/multinomial.js";
import type { StateOptions } from "../mixture/options.js";
import { equalMasses, type FreeProcess, stateLogits } from "../mixture/priors.js";
import { stateDecoder } from "../mixture/state-values.js";
import type { ModelAt } from "../model/compose.js";
import type { LatentDescription } from "../model/latent.js";
import type { Parameters } from "../model/parameters.js";
import type { Problem } from "../model/problem.js";
import type { Decoder, LatentStructure, Moves } from "../model/structure.js";
import { range } from "../numeric/arrays.js";
import type { Basis } from "../numeric/basis.js";
import { describeChain } from "./describe.js";
import { Chain } from "./forward-backward.js";
import { logChain } from "./log-chain.js";
import { forbiddenMoves, refuseMixture } from "./nesting.js";
import { chainForm, type ChainOptions, chainRules, checkChain, withChain } from "./options.js";
import { allows, type Pattern, patternFor, survives } from "./pattern.js";
import { ChainProposer } from "./starts.js";
import { Stationary } from "./stationary.js";
import { viterbi } from "./viterbi.js";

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

function markovProcess(parameters: Parameters, { spec, bases }: Problem, k: number): FreeProcess {
  const { pattern, stationary } = chainForm(spec);
  if (pattern === "diagonal" || k === 1) {
    // Equal moves keep a stationary chain uniform, however rare they become.
    return stationary ? equalMasses(k) : new Mixture(stateLogits(parameters, "initial", bases.initial, k));
  }
  const initial = stationary ? null : stateLogits(parameters, "initial", bases.initial, k);
  const cells = transitionCells(parameters, patternFor(pattern, k), bases.transition, k);
  const transition = (): StateFactor => new Multinomial(k, cells, bases.transition.names.length);
  return new Chain(initial ?? new Stationary(k, transition()), transition());
}

/** With `wholePath`, the states are Viterbi's. */
function chainDecoder(at: ModelAt, latent: LatentDescription, wholePath: boolean): Decoder {
  const { emission, process } = at.model;
  const { initial, transition } = process;
  const byWave = stateDecoder(at, latent);
  if (!transition || !wholePath) return byWave;
  return (block, unit) => {
    const path = viterbi(logChain(block, unit, emission, { initial, transition }));
    return byWave(block, unit).map((belief, t) => ({ ...belief, state: path[t] + 1 }));
  };
}

const moves: Moves<ChainOptions> = {
  areForbidden: ({ options: { pattern }, latent }) =>
    pattern === "diagonal" || (Array.isArray(pattern) && pattern.flat().filter(Boolean).length === latent.k),
  without(problem) {
    // A stationary start then leaves the masses free, unless equal moves kept them equal.
    const { stationary, pattern } = chainForm(problem.spec);
    return withChain(problem, { pattern: "diagonal", stationary: stationary && pattern === "equal" });
  },
  nuisance({ spec, bases }) {
    if (chainForm(spec).stationary) return "a stationary start";
    return bases.transition.names.length > 0 ? "covariates on the transitions" : undefined;
  },
};

const shared = freeStates<ChainOptions>({
  symmetry: (spec) => (order) => survives(patternFor(chainForm(spec).pattern, order.length), order),
  fixedSize: ({ pattern }) => (Array.isArray(pattern) ? pattern.length : undefined),
  proposer: ChainProposer,
});

/** A latent Markov chain: each unit moves between k states from one step to the next. */
export const markov: LatentStructure<StateOptions & ChainOptions> = {
  ...shared,
  name: "markov",
  label: "latent Markov",
  title: (k) => `Latent Markov model with ${countStates(k)}`,
  options: { ...shared.options, ...chainRules },
  check(options, oneState) {
    if (!oneState) checkChain(options);
    shared.check!(options, oneState);
  },
  axis: "steps",
  sides: {
    ...shared.sides,
    initial: { scope: "first", group: "initial" },
    transition: { scope: "step", group: "transition" },
  },
  specify: ({ stationary = false, pattern = "free" }) => ({ form: { stationary, pattern } }),
  process: markovProcess,
  describe: describeChain,
  needs: ["transition"],
  isLasting: ({ k, transition }) => k > 1 && transition!.every((row, c) => row[c] === 1),
  decoder: chainDecoder,
  moves,
  reducesTo: (fit) => shared.reducesTo!(fit) ?? (fit.options.pattern === "diagonal" ? "mixture" : undefined),
  nests: { none: checkSameSize, mixture: refuseMixture, markov: forbiddenMoves },
};
