import type { ThresholdSample, UnitGroup, WaveEquation } from "../equations.js";
import type { Moment, ReducedForm } from "../moments.js";
import type { ThresholdSettings } from "../options.js";
import type { ParameterList } from "./parameters.js";

/** One margin's unrestricted estimates, from which the third stage starts. */
export interface Unrestricted {
  intercept: number;
  sd: number;
  slopes: Map<string, number>;
  /** Those after the first, which is 0. */
  thresholds: number[];
  /** By the other margin's index. */
  correlations: Map<number, number>;
}

export function unrestrictedOf({ margins }: ThresholdSample, { moments, estimates }: ReducedForm): Unrestricted[] {
  const all = margins.map((): Unrestricted => ({
    intercept: 0,
    sd: 1,
    slopes: new Map(),
    thresholds: [],
    correlations: new Map(),
  }));
  moments.forEach((moment: Moment, at) => {
    const own = all[moment.margin];
    if (moment.kind === "slope")
      own.slopes.set(margins[moment.margin].covariates[moment.covariate].name, estimates[at]);
    else if (moment.kind === "threshold") own.thresholds[moment.cut - 1] = estimates[at];
    else if (moment.kind === "correlation") {
      own.correlations.set(moment.other, estimates[at]);
      all[moment.other].correlations.set(moment.margin, estimates[at]);
    } else own[moment.kind] = estimates[at];
  });
  return all;
}

/** What the pieces of a built-in structure are made from, for one group. */
export interface Context {
  settings: ThresholdSettings;
  sample: ThresholdSample;
  group: UnitGroup;
  parameters: ParameterList;
  unrestricted: Unrestricted[];
}

/**
 * The group's name if these parameters are its own. Under habit the first wave is projected on the covariates of the
 * waves that a group has, so those who leave early cannot share that equation.
 */
export function ownerOf(
  { settings, group }: Pick<Context, "settings" | "group">,
  kind: ThresholdSettings["separate"][number],
  ...equations: WaveEquation[]
): string | undefined {
  const projected = settings.habit && settings.dropouts === "grouped" && equations.some(({ initial }) => initial);
  return projected || settings.separate.includes(kind) ? group.name : undefined;
}

/** Whether a first wave's latent response is on the scale of the later ones, because it enters them. */
export function isCarried({ settings, group }: Context, equation: WaveEquation): boolean {
  return settings.habit === true && group.equations.some(({ model, initial }) => model === equation.model && !initial);
}
