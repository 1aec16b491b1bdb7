import * as v from "valibot";
import { buildFrame } from "../../data/frame/frame.js";
import { checkPanel, type Panel } from "../../data/panel/panel.js";
import { type Contrast, contrastsOf } from "../../data/rebuild/counterfactuals.js";
import { inestimableRows } from "../../data/rebuild/estimable.js";
import { listLabels } from "../../data/table/labels.js";
import { requestFor } from "../../fit/restore.js";
import type { Fit } from "../../fit/result.js";
import { checkFit } from "../../fit/saved.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { normalCdf, normalQuantile } from "../../numeric/special.js";
import { checkOptions } from "../../result/option-rules.js";
import { droppedColumns, MEND, withAliases } from "../estimability.js";
import { convergenceWarnings, type LiveModel, liveModel } from "../fitted-model.js";
import { deltaMethod, type NoError } from "./delta-method.js";
import { ContrastMeasure } from "./measure.js";
import type { Weighting } from "../../result/types.js";
import { derivedFrom } from "../../result/weighting.js";

export interface EffectsOptions {
  /** Only these variables, as `Effect.variable` spells them. Default: all. */
  variables?: string[];
  /** The coverage of the intervals. Default: 0.95. */
  level?: number;
}

/** The average effect of one variable on one probability or mean. */
export interface Effect {
  response: string;
  /** The category whose probability changes; absent if it is the response's mean. */
  category?: string;
  variable: string;
  /** The values between which a discrete variable changes. They are absent if the effect is a slope. */
  from?: string;
  to?: string;
  estimate: number;
  /** By the delta method. Null, with all that follows from it, if the effect is not determined or the fit has none. */
  se: number | null;
  z: number | null;
  pValue: number | null;
  lower: number | null;
  upper: number | null;
}

export interface Effects {
  kind: "effects";
  level: number;
  /** By response, category and variable. */
  effects: Effect[];
  weights?: Weighting;
  warnings: Warning[];
}

const rules = {
  variables: { schema: v.pipe(v.array(v.string()), v.nonEmpty()), expects: "a list of variables' names" },
  level: { schema: v.pipe(v.number(), v.gtValue(0), v.ltValue(1)), expects: "a number between 0 and 1, such as 0.95" },
};

function inference(
  estimate: number,
  se: number | null,
  level: number,
): Pick<Effect, "se" | "z" | "pValue" | "lower" | "upper"> {
  if (se === null) return { se, z: null, pValue: null, lower: null, upper: null };
  const z = estimate / se;
  const margin = normalQuantile((1 + level) / 2) * se;
  return { se, z, pValue: 2 * normalCdf(-Math.abs(z)), lower: estimate - margin, upper: estimate + margin };
}

function chosen(contrasts: Contrast[], wanted: string[] | undefined): Contrast[] {
  const names = [...new Set(contrasts.map(({ variable }) => variable))];
  if (names.length === 0)
    throw new PanelmixError(
      "no-effects",
      "The formula has no variable that can be changed. Fit it with a covariate or a lag.",
    );
  const plain = (name: string): string => name.replace(/[\s`]/g, "");
  const unknown = wanted?.find((name) => !names.map(plain).includes(plain(name)));
  if (unknown !== undefined)
    throw new PanelmixError("bad-option", `There is no effect of "${unknown}". Choose among ${names.join(", ")}.`);
  return contrasts.filter(({ variable }) => wanted?.map(plain).includes(plain(variable)) ?? true);
}

/** An effect, with what keeps it or its error from being given, and the dropped columns that it would need. */
interface Finding {
  effect: Effect;
  fault?: NoError | "undefined" | "inestimable";
  needed: string[];
}

/** For each contrast, its effect on each probability or mean. */
function measure(fit: Fit, live: LiveModel, rows: Int32Array, contrasts: Contrast[], level: number): Finding[][] {
  const targets = live.frame.responses.flatMap(({ name: response, levels }, j) => {
    const isLinear = live.model.measurement.families[j].scale !== undefined;
    return (levels ?? [undefined]).map((category) => ({ response, category, isLinear }));
  });
  const errorOf = deltaMethod(fit, live);
  // A separated slope leaves the effect with no gradient in it, and so with an error that only looks small.
  const lost = fit.coefficients.filter(
    ({ part, se }) => se === null && ["response", "support", "loading"].includes(part),
  );
  const ofLatent = inestimableRows(live.frame, ({ isLatent }) => isLatent)?.names ?? [];
  const measurer = new ContrastMeasure(live, rows);
  return contrasts.map((contrast) => {
    const { values, gradients, changed, needed: neededBy } = measurer.of(contrast);
    const change = "levels" in contrast && { from: contrast.levels[0], to: contrast.levels[1] };
    return targets.map(({ response, category, isLinear }, q): Finding => {
      const estimate = values[q];
      const isLost = lost.some((each) => each.response === response && changed.includes(each.term));
      const error = isLost && fit.covariance ? "undetermined" : errorOf(gradients[q]);
      const needed = [...ofLatent, ...(isLinear ? neededBy.linear : neededBy.curved)];
      const labels = { response, ...(category !== undefined && { category }), variable: contrast.variable, ...change };
      const effect = { ...labels, estimate, ...inference(estimate, typeof error === "number" ? error : null, level) };
      if (!Number.isFinite(estimate)) return { effect, needed: [], fault: "undefined" };
      if (needed.length > 0) return { effect, needed, fault: "inestimable" };
      return { effect, needed, fault: typeof error === "number" ? undefined : error };
    });
  });
}

function effectWarnings(findings: Finding[]): Warning[] {
  const about = (wanted: Finding["fault"], code: string, say: (variables: string) => string): Warning[] => {
    const names = findings.flatMap(({ effect: { variable, from, to }, fault }) => {
      if (fault !== wanted) return [];
      const isPartial = findings.some((other) => other.effect.variable === variable && other.effect.to !== to);
      return isPartial ? `${variable} (${from} -> ${to})` : variable;
    });
    return names.length === 0 ? [] : [{ code, message: say(listLabels([...new Set(names)])) }];
  };
  const needed = [...new Set(findings.flatMap((finding) => finding.needed))];
  return [
    ...about(
      "undefined",
      "effect-undefined",
      (names) =>
        `No effect is given for ${names}: at some row a term has no value or an infinite slope, as with the root of 0. Change the term, or leave such rows out with where.`,
    ),
    ...about(
      "inestimable",
      "effect-not-estimable",
      (names) =>
        `No effect is given for ${names}: it is not estimable, since some rows would need ${droppedColumns(needed)}. ${MEND}`,
    ),
    ...about(
      "undetermined",
      "effect-not-determined",
      (names) =>
        `The effect of ${names} rests on a coefficient that is separated or not identified, so it has no standard error. Do not interpret it.`,
    ),
    ...about(
      "rounding",
      "ill-conditioned",
      (names) =>
        `The effect of ${names} has no standard error: the fit was saved with a covariance that rounding has spoilt. Fit the model again.`,
    ),
  ];
}

/**
 * Average partial effects on each category's probability or on the mean, over the modelled rows and the latent
 * distribution. A number gets its slope; a 0/1 variable, a factor and a lagged categorical response get discrete changes.
 *
 * @example
 * console.log(summary(effects(model, data)));
 */
export function effects(fit: Fit, data: Panel, options: EffectsOptions = {}): Effects {
  const { variables, level = 0.95 } = checkOptions(options, rules);
  const saved = checkFit(fit);
  checkPanel(data);
  const { fit: checked, warnings: doubts } = withAliases(saved, data);
  const frame = buildFrame(data, requestFor(checked.options, data, true), checked.design);
  const rows = frame.rows.filter((row) => !frame.firstRows?.[row]);
  if (rows.length === 0)
    throw new PanelmixError(
      "no-modelled-rows",
      "Every modelled row is a first wave. Give data with consecutive waves.",
    );
  const byContrast = measure(
    checked,
    liveModel(checked, frame),
    rows,
    chosen(contrastsOf(frame, rows), variables),
    level,
  );
  const all = byContrast[0].flatMap((_, q) => byContrast.map((own) => own[q]));
  const found = all.filter(({ fault }) => fault !== "undefined" && fault !== "inestimable").map(({ effect }) => effect);
  const warnings = [...convergenceWarnings(checked, "These effects"), ...doubts, ...effectWarnings(all)];
  return derivedFrom<Effects>(checked, { kind: "effects", level, effects: found, warnings });
}
