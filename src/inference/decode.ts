import type { Frame } from "../data/frame/types.js";
import type { Panel } from "../data/panel/panel.js";
import { skipping } from "../data/panel/waves.js";
import type { Block } from "../em/blocks.js";
import { Likelihood } from "../em/likelihood.js";
import { restore, type Restored } from "../fit/restore.js";
import type { Fit } from "../fit/result.js";
import { checkFit } from "../fit/saved.js";
import { eitherStructure, structureFor } from "../fit/structures.js";
import type { Belief, Decoder } from "../model/structure.js";
import { range } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { checkOptions, choice } from "../result/option-rules.js";
import { refuseInestimable } from "./estimability.js";

/** One unit at one wave. */
export interface DecodedRow {
  id: number | string;
  time: number | string;
  /** Whether the row was modelled. At other waves the state is inferred from those around it. */
  observed: boolean;
  /** Numbered from 1. A `normal` or `ar1` effect has no states. */
  state?: number;
  /** The posterior probability of each state, given all the unit's waves. */
  probabilities?: number[];
  /** The posterior mean of the latent effect: a list, in the order of `latent.predictors`, if there are several. */
  effect: number | number[];
  /** In a chain with classes: the unit's class, numbered from 1, and the posterior probability of each. */
  class?: number;
  classProbabilities?: number[];
  /** The posterior means of the unit's normal effects, by their terms. Beside another structure they are not in `effect`. */
  unitEffects?: Record<string, number>;
}

export interface DecodeOptions {
  /** The most probable whole path, or the most probable state at each wave. Default: `viterbi`. */
  method?: "viterbi" | "posterior";
}

function refuseImpossible(): never {
  throw new PanelmixError(
    "impossible-data",
    "The fit gives some of these data no probability. Check their covariates for extreme values.",
  );
}

function decodeBlock({ model, theta, problem, structure }: Restored, block: Block, read: Decoder): Belief[][] {
  if (structure.effectPrior && !structure.layer) {
    const smoothed = range(block.nUnits).map((unit) => read(block, unit));
    return smoothed.some(([{ effect }]) => [effect].flat().some(Number.isNaN)) ? refuseImpossible() : smoothed;
  }
  const beliefs: Belief[][] = [];
  new Likelihood(model, problem.blocks).eachPosterior(block, theta, (unit, logLik) => {
    if (!Number.isFinite(logLik)) refuseImpossible();
    beliefs[unit] = read(block, unit);
  });
  return beliefs;
}

/** A unit's steps from its first modelled row to its last; only those of its rows if the others are other units' times. */
function stepsOf(
  frame: Frame,
  unit: number,
  rowsOnly: boolean,
): { step: number; time: number | string; observed: boolean }[] {
  const { start, rows, step, panel, waves, request } = frame;
  const [first] = rows.subarray(start[unit]);
  const seen = new Set(rows.subarray(start[unit], start[unit + 1]).map((row) => step[row] - step[first]));
  const steps = rowsOnly ? [...seen] : range(step[rows[start[unit + 1] - 1]] - step[first] + 1);
  return steps.map((t) => ({
    step: t,
    time: request.steps === "wave" ? waves[step[first] + t] : panel.waves[panel.wave[first + t]],
    observed: seen.has(t),
  }));
}

export const decodeRules = { method: choice("viterbi", "posterior") };

/**
 * Says who is in which state when: a row for each wave from a unit's first modelled row to its last, by id and time.
 * The data may be those of the fit, or new units.
 */
export function decode(fit: Fit, data: Panel, options: DecodeOptions = {}): DecodedRow[] {
  return [...decodedRows(fit, data, options)];
}

/** The rows of `decode`, one at a time. */
export function* decodedRows(fit: Fit, data: Panel, options: DecodeOptions): Generator<DecodedRow> {
  const { method } = checkOptions(options, decodeRules);
  const checked = checkFit(fit);
  if (!structureFor(checked.options).decoder) {
    throw new PanelmixError(
      "no-latent",
      `The fit has no latent effect to decode. Fit it with latent ${eitherStructure(({ decoder }) => decoder)}.`,
    );
  }
  const restored = restore(checked, data, { weighted: false });
  refuseInestimable(restored.frame);
  for (const rows of decodeUnits(checked, restored, method)) yield* rows;
}

/** The decoded rows of each of the frame's units. */
export function* decodeUnits(fit: Fit, restored: Restored, method: DecodeOptions["method"]): Generator<DecodedRow[]> {
  const { frame, problem, structure } = restored;
  const read = structure.decoder!(restored, fit.latent, method !== "posterior");
  const chained = structure.axis === "steps";
  const { areOwnTimes } = skipping(frame.panel, frame.step, frame.waves);
  for (const block of problem.blocks) {
    const beliefs = decodeBlock(restored, block, read);
    for (const [member, merged] of block.members.entries()) {
      const unit = block.firstMember + member;
      const id = frame.panel.ids[frame.units[unit]];
      let position = -1;
      yield stepsOf(frame, unit, areOwnTimes).map(({ step, time, observed }) => {
        if (observed) position++;
        const belief = beliefs[merged][chained ? step : position];
        return {
          id,
          time,
          observed,
          ...belief,
          ...(belief.probabilities && { probabilities: [...belief.probabilities] }),
          ...(belief.classProbabilities && { classProbabilities: [...belief.classProbabilities] }),
          ...(belief.unitEffects && { unitEffects: { ...belief.unitEffects } }),
        };
      });
    }
  }
}
