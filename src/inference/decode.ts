import type { Frame } from "../data/frame-types.js";
import type { Panel } from "../data/panel.js";
import type { Block } from "../em/blocks.js";
import { Likelihood } from "../em/likelihood.js";
import { logChain, viterbi } from "../hmm/log-chain.js";
import { checkOptions, choice } from "../model/options.js";
import { isChained } from "../model/problem.js";
import { restore, type Restored } from "../model/restore.js";
import type { Fit } from "../model/result.js";
import { checkFit } from "../model/saved.js";
import { argMax, range } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { dot } from "../numeric/linear.js";

/** One unit at one wave. */
export interface DecodedRow {
  id: number | string;
  time: number | string;
  /** Whether the row was modelled. At other waves the state is inferred from those around it. */
  observed: boolean;
  /** Numbered from 1. */
  state?: number;
  /** The posterior probability of each state, given all the unit's waves. */
  probabilities?: number[];
  /** The posterior mean of the latent effect: a list, in the order of `latent.predictors`, if there are several. */
  effect: number | number[];
}

export interface DecodeOptions {
  /** The most probable whole path, or the most probable state at each wave. Default: `viterbi`. */
  method?: "viterbi" | "posterior";
}

type Belief = Omit<DecodedRow, "id" | "time" | "observed">;

/** What is believed of each merged unit of a block, by position. A unit that never moves has one entry. */
function decodeBlock(
  { model, theta, problem }: Restored,
  block: Block,
  fit: Fit,
  method: DecodeOptions["method"],
): Belief[][] {
  const { emission, process } = model;
  const { initial, transition } = process;
  const support = fit.latent.support!;
  const byPredictor = support[0].map((_, j) => support.map((point) => point[j]));
  const beliefs: Belief[][] = [];
  new Likelihood(model, problem.blocks).eachPosterior(block, theta, (unit, logLik) => {
    if (!Number.isFinite(logLik))
      throw new PanelmixError(
        "impossible-data",
        "The fit gives some of these data no probability. Check their covariates for extreme values.",
      );
    const length = transition ? block.start[unit + 1] - block.start[unit] : 1;
    const path =
      transition && method !== "posterior" ? viterbi(logChain(block, unit, emission, { initial, transition })) : null;
    beliefs[unit] = range(length).map((t) => {
      const probabilities = Array.from(process.posterior(t), (value) => Math.min(1, value));
      const effect = byPredictor.map((points) => dot(points, probabilities));
      return {
        state: (path?.[t] ?? argMax(probabilities)) + 1,
        probabilities,
        effect: effect.length === 1 ? effect[0] : effect,
      };
    });
  });
  return beliefs;
}

/** A unit's waves from its first modelled row to its last, one for each step. */
export function stepsOf(frame: Frame, unit: number): { time: number | string; observed: boolean }[] {
  const { start, rows, step, panel, waves, request } = frame;
  const modelled = rows.subarray(start[unit], start[unit + 1]);
  const first = modelled[0];
  const seen = new Set(modelled.map((row) => step[row]));
  return range(step[modelled[modelled.length - 1]] - step[first] + 1).map((t) => ({
    time: request.steps === "wave" ? waves[step[first] + t] : panel.waves[panel.wave[first + t]],
    observed: seen.has(step[first] + t),
  }));
}

/**
 * Says who is in which state when: a row for each wave from a unit's first modelled row to its last, by id and time.
 * The data may be those of the fit, or new units.
 */
export function decode(fit: Fit, data: Panel, options: DecodeOptions = {}): DecodedRow[] {
  const { method } = checkOptions(options, { method: choice("viterbi", "posterior") });
  const checked = checkFit(fit);
  if (checked.latent.type === "none") {
    throw new PanelmixError(
      "no-latent",
      "The fit has no latent effect to decode. Fit it with latent mixture or markov.",
    );
  }
  const restored = restore(checked, data, { weighted: false });
  const { frame, problem, model } = restored;
  const moves = isChained(problem.spec) && model.process.transition !== null;
  const decoded: DecodedRow[] = [];
  for (const block of problem.blocks) {
    const beliefs = decodeBlock(restored, block, checked, method);
    block.members.forEach((merged, member) => {
      const unit = block.firstMember + member;
      const id = data.ids[frame.units[unit]];
      stepsOf(frame, unit).forEach((wave, t) => {
        const belief = beliefs[merged][moves ? t : 0];
        decoded.push({
          id,
          ...wave,
          ...belief,
          ...(belief.probabilities && { probabilities: [...belief.probabilities] }),
        });
      });
    });
  }
  return decoded;
}
