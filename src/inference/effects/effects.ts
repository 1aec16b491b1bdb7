import * as v from "valibot";
import { buildFrame } from "../../data/frame/frame.js";
import type { Frame } from "../../data/frame/types.js";
import { checkPanel, type Panel } from "../../data/panel/panel.js";
import { type Contrast, contrastsOf } from "../../data/rebuild/counterfactuals.js";
import { listLabels } from "../../data/table/labels.js";
import { requestFor } from "../../fit/restore.js";
import type { Fit } from "../../fit/result.js";
import { checkFit } from "../../fit/saved.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { dot, jacobian } from "../../numeric/linear.js";
import { normalCdf, normalQuantile } from "../../numeric/special.js";
import { checkOptions } from "../../result/option-rules.js";
import type { Coefficient } from "../../result/types.js";
import { convergenceWarnings, type LiveModel, liveModel } from "../fitted-model.js";
import { averageResponses, type Averages } from "./average-response.js";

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
  warnings: Warning[];
}

const rules = {
  variables: { schema: v.pipe(v.array(v.string()), v.nonEmpty()), expects: "a list of variables' names" },
  level: { schema: v.pipe(v.number(), v.gtValue(0), v.ltValue(1)), expects: "a number between 0 and 1, such as 0.95" },
};

/** An effect that an unidentified parameter can move by this share of its error is not determined. */
const LOOSE = 0.05;

/** The delta method. Takes a gradient in θ, and gives null where the data do not determine the quantity. */
function deltaMethod(fit: Fit, { model: { parameters } }: LiveModel): (gradient: Float64Array) => number | null {
  const covariance = fit.generalisedCovariance ?? fit.covariance;
  if (!covariance) return () => null;
  const order = parameters.labels.map(({ name }) => fit.coefficients.findIndex((each) => each.name === name));
  const coefficients = order.map((i) => fit.coefficients[i]);
  const matrix = order.map((i) => order.map((j) => covariance[i][j] ?? 0));
  const estimates = Float64Array.from(coefficients, ({ estimate }) => estimate);
  const step = (j: number): number =>
    1e-6 * ((coefficients[j].part === "scale" && estimates[j]) || parameters.units[j]);
  const ofTheta = jacobian((at) => parameters.read(at), estimates, step);
  return (inTheta) => {
    const gradient = order.map((_, j) => ofTheta.reduce((total, row, i) => total + inTheta[i] * row[j], 0));
    const se = Math.sqrt(
      dot(
        gradient,
        matrix.map((row) => dot(row, gradient)),
      ),
    );
    const isLoose = (each: Coefficient, j: number): boolean =>
      each.se === null && !each.boundary && Math.abs(gradient[j]) * parameters.units[j] > LOOSE * se;
    return se > 0 && Number.isFinite(se) && !coefficients.some(isLoose) ? se : null;
  };
}

/** The names of the columns that differ between two frames. */
function changedColumns(from: Frame, to: Frame, rows: Int32Array): string[] {
  const [before, after] = [from, to].map(({ main, sides }) =>
    [main, ...Object.values(sides)].flatMap((design) => design.columns),
  );
  const differs = (values: Float64Array, j: number): boolean =>
    values !== after[j].values && rows.some((row) => Math.abs(values[row] - after[j].values[row]) > 0);
  return before.filter(({ values }, j) => differs(values, j)).map(({ name }) => name);
}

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

/** For each contrast, its effect on each probability or mean. An estimate is NaN where a term is not defined. */
function measure(fit: Fit, live: LiveModel, rows: Int32Array, contrasts: Contrast[], level: number): Effect[][] {
  const targets = live.frame.responses.flatMap(({ name: response, levels }): Pick<Effect, "response" | "category">[] =>
    levels ? levels.map((category) => ({ response, category })) : [{ response }],
  );
  const errorOf = deltaMethod(fit, live);
  // A separated slope leaves the effect with no gradient in it, and so with an error that only looks small.
  const lost = fit.coefficients.filter(
    ({ part, se }) => se === null && ["response", "support", "loading"].includes(part),
  );
  const at = (suppose: Contrast["from"]): Averages & { frame: Frame; suppose: Contrast["from"] } => {
    const frame = suppose();
    return { frame, suppose, ...averageResponses(live, frame, rows) };
  };
  let reference: ReturnType<typeof at> | undefined;
  return contrasts.map(({ variable, levels, distance, from, to }) => {
    const before = (reference = reference?.suppose === from ? reference : at(from));
    const after = at(to);
    const changed = changedColumns(before.frame, after.frame, rows);
    return targets.map((target, q) => {
      const estimate = (after.values[q] - before.values[q]) / distance;
      const gradient = after.gradients[q].map((value, j) => (value - before.gradients[q][j]) / distance);
      const isLost = lost.some(({ term, response }) => response === target.response && changed.includes(term));
      const change = levels && { from: levels[0], to: levels[1] };
      return {
        ...target,
        variable,
        ...change,
        estimate,
        ...inference(estimate, isLost ? null : errorOf(gradient), level),
      };
    });
  });
}

function warningAbout(some: Effect[], code: string, say: (variables: string) => string): Warning[] {
  return some.length === 0
    ? []
    : [{ code, message: say(listLabels([...new Set(some.map(({ variable }) => variable))])) }];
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
  const checked = checkFit(fit);
  checkPanel(data);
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
  const found = all.filter(({ estimate }) => Number.isFinite(estimate));
  const warnings = [
    ...convergenceWarnings(checked, "These effects"),
    ...warningAbout(
      all.filter(({ estimate }) => !Number.isFinite(estimate)),
      "effect-undefined",
      (names) =>
        `No effect is given for ${names}: some term has no value once it is changed, as with the root of a value just under 0.`,
    ),
    ...warningAbout(
      checked.covariance ? found.filter(({ se }) => se === null) : [],
      "effect-not-determined",
      (names) =>
        `The effect of ${names} rests on a coefficient that is separated or not identified, so it has no standard error. Do not interpret it.`,
    ),
  ];
  return { kind: "effects", level, effects: found, warnings };
}
