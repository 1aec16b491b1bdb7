import type { Frame } from "../data/frame/types.js";
import type { Panel } from "../data/panel/panel.js";
import type { Block } from "../em/blocks.js";
import { Likelihood } from "../em/likelihood.js";
import { restore, type Restored } from "../fit/restore.js";
import type { Fit } from "../fit/result.js";
import { checkFit } from "../fit/saved.js";
import { logChain, viterbi } from "../hmm/log-chain.js";
import { isChained } from "../model/unit-source.js";
import { argMax, range } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { dot } from "../numeric/linear.js";
import { checkOptions, choice } from "../result/option-rules.js";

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
}

export interface DecodeOptions {
  /** The most probable whole path, or the most probable state at each wave. Default: `viterbi`. */
  method?: "viterbi" | "posterior";
}

type Belief = Omit<DecodedRow, "id" | "time" | "observed">;

/** The belief at each of a merged unit's positions, while the process holds its posterior. */
type Reader = (block: Block, unit: number) => Belief[];

function oneOrList(values: number[]): number | number[] {
  return values.length === 1 ? values[0] : values;
}

function stateReader({ model }: Restored, support: number[][], method: DecodeOptions["method"]): Reader {
  const { emission, process } = model;
  const { initial, transition } = process;
  const byPredictor = support[0].map((_, j) => support.map((point) => point[j]));
  return (block, unit) => {
    const path =
      transition && method !== "posterior" ? viterbi(logChain(block, unit, emission, { initial, transition })) : null;
    return range(block.start[unit + 1] - block.start[unit]).map((t) => {
      const probabilities = Array.from(process.posterior(t), (value) => Math.min(1, value));
      const effect = oneOrList(byPredictor.map((points) => dot(points, probabilities)));
      return { state: (path?.[t] ?? argMax(probabilities)) + 1, probabilities, effect };
    });
  };
}

/** A normal effect is its loading at the row times the posterior mean of the node. A missed wave keeps the last loading. */
function effectReader({ model, theta }: Restored): Reader {
  const { process, equation } = model;
  const normal = model.normal!;
  const locations = range(equation.predictors.length).filter((j) => equation.predictors[j].location);
  return (block, unit) => {
    const { data, width, index } = block.rows;
    let row = 0;
    return range(block.start[unit + 1] - block.start[unit]).map((t) => {
      const here = index[block.start[unit] + t] * width;
      if (model.measurement.places.some(({ column }) => !Number.isNaN(data[here + column]))) row = here;
      const mean = normal.nodes.mean(normal.unitOf(data, row), process.posterior(t));
      return {
        effect: oneOrList(
          locations.map((j) => equation.predictors[j].spread * normal.loading(theta, data, row, j) * mean),
        ),
      };
    });
  };
}

function decodeBlock({ model, theta, problem }: Restored, block: Block, read: Reader): Belief[][] {
  const beliefs: Belief[][] = [];
  new Likelihood(model, problem.blocks).eachPosterior(block, theta, (unit, logLik) => {
    if (!Number.isFinite(logLik)) {
      throw new PanelmixError(
        "impossible-data",
        "The fit gives some of these data no probability. Check their covariates for extreme values.",
      );
    }
    beliefs[unit] = read(block, unit);
  });
  return beliefs;
}

/** A unit's waves from its first modelled row to its last, one for each step. */
function stepsOf(frame: Frame, unit: number): { time: number | string; observed: boolean }[] {
  const { start, rows, step, panel, waves, request } = frame;
  const modelled = rows.subarray(start[unit], start[unit + 1]);
  const first = modelled[0];
  const seen = new Set(modelled.map((row) => step[row]));
  return range(step[modelled[modelled.length - 1]] - step[first] + 1).map((t) => ({
    time: request.steps === "wave" ? waves[step[first] + t] : panel.waves[panel.wave[first + t]],
    observed: seen.has(step[first] + t),
  }));
}

export const decodeRules = { method: choice("viterbi", "posterior") };

/**
 * Says who is in which state when: a row for each wave from a unit's first modelled row to its last, by id and time.
 * The data may be those of the fit, or new units.
 */
export function decode(fit: Fit, data: Panel, options: DecodeOptions = {}): DecodedRow[] {
  const { method } = checkOptions(options, decodeRules);
  const checked = checkFit(fit);
  if (checked.latent.type === "none") {
    throw new PanelmixError(
      "no-latent",
      "The fit has no latent effect to decode. Fit it with latent mixture, normal, markov or ar1.",
    );
  }
  return decodeUnits(checked, restore(checked, data, { weighted: false }), method).flat();
}

/** The decoded rows of each of the frame's units. */
export function decodeUnits(fit: Fit, restored: Restored, method: DecodeOptions["method"]): DecodedRow[][] {
  const { frame, problem, model } = restored;
  const read = model.normal ? effectReader(restored) : stateReader(restored, fit.latent.support!, method);
  const chained = isChained(problem.spec);
  const decoded: DecodedRow[][] = [];
  for (const block of problem.blocks) {
    const beliefs = decodeBlock(restored, block, read);
    block.members.forEach((merged, member) => {
      const unit = block.firstMember + member;
      const id = frame.panel.ids[frame.units[unit]];
      let position = -1;
      decoded[unit] = stepsOf(frame, unit).map((wave) => {
        if (chained || wave.observed) position++;
        const belief = beliefs[merged][position];
        return {
          id,
          ...wave,
          ...belief,
          ...(belief.probabilities && { probabilities: [...belief.probabilities] }),
        };
      });
    });
  }
  return decoded;
}
