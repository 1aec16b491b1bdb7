import type { Panel } from "../data/panel/panel.js";
import { inGridOrder } from "../data/panel/waves.js";
import { type Label } from "../data/table/labels.js";
import type { Period } from "../data/table/periods.js";
import { restore } from "../fit/restore.js";
import type { Fit } from "../fit/result.js";
import { checkFit } from "../fit/saved.js";
import { eitherStructure, structureOf } from "../fit/structures.js";
import { hasStates } from "../model/structure.js";
import { sum } from "../numeric/arrays.js";
import { PanelmixError, type Warning } from "../numeric/errors.js";
import { checkOptions } from "../result/option-rules.js";
import type { Weighting } from "../result/types.js";
import { derivedFrom } from "../result/weighting.js";
import { posteriorEntropy } from "../search/choose-k.js";
import { type DecodeOptions, decodeRules, decodeUnits } from "./decode.js";
import { refuseInestimable } from "./estimability.js";
import { convergenceWarnings } from "./fitted-model.js";

/** The decoded paths of all units together. Units count by their weights. */
export interface PathSummary {
  kind: "paths";
  method: "viterbi" | "posterior";
  nUnits: number;
  /** For each wave, the units whose paths pass through it, and the share of them in each state. */
  waves: { time: number | string; nUnits: number; shares: number[] }[];
  period?: Period;
  /** The shares of units that change state never, once, and twice or more. */
  switches: [number, number, number];
  /** −Σ p log p of the posterior, summed over units. For a chain it is over whole paths. */
  entropy: number;
  /** The entropy over that of equally likely paths: 0 if every unit's is certain, and 1 if nothing is known. */
  relativeEntropy: number;
  weights?: Weighting;
  warnings: Warning[];
}

/**
 * Summarises the paths that `decode` gives: who is in which state at each wave, how often units switch, and how sure
 * the classification is.
 *
 * @example
 * console.log(summary(pathSummary(model, data)));
 */
export function pathSummary(fit: Fit, data: Panel, options: DecodeOptions = {}): PathSummary {
  const { method = "viterbi" } = checkOptions(options, decodeRules);
  const checked = checkFit(fit);
  const { type, k, classes = 1 } = checked.latent;
  if (!hasStates(structureOf(type)))
    throw new PanelmixError(
      "no-states",
      `A fit with latent ${type} has no states to summarise. Fit it with latent ${eitherStructure(hasStates)}.`,
    );
  const restored = restore(checked, data);
  refuseInestimable(restored.frame);
  const counts = new Map<Label, number[]>();
  const switches = [0, 0, 0];
  let most = 0;
  let unit = 0;
  for (const path of decodeUnits(checked, restored, method)) {
    const weight = restored.problem.weights?.[unit++] ?? 1;
    for (const { time, state } of path) {
      if (!counts.has(time)) counts.set(time, new Array<number>(k).fill(0));
      counts.get(time)![state! - 1] += weight;
    }
    switches[Math.min(2, path.filter(({ state }, t) => t > 0 && state !== path[t - 1].state).length)] += weight;
    most += weight * (Math.log(classes) + Math.log(k) * (restored.model.process.transition ? path.length : 1));
  }
  const shares = (values: number[]): number[] => values.map((value) => value / sum(values));
  const {
    waves: grid,
    panel: { period },
  } = restored.frame;
  const waves = inGridOrder(counts.keys(), grid).map((time) => [time, counts.get(time)!] as const);
  const entropy = posteriorEntropy(restored.problem, restored.model, restored.theta);
  return derivedFrom<PathSummary>(checked, {
    kind: "paths",
    method,
    nUnits: restored.problem.nUnits,
    waves: waves.map(([time, own]) => ({ time, nUnits: sum(own), shares: shares(own) })),
    ...(period && { period }),
    switches: shares(switches) as PathSummary["switches"],
    entropy,
    relativeEntropy: k > 1 ? entropy / most : 0,
    warnings: convergenceWarnings(checked, "These paths"),
  });
}
