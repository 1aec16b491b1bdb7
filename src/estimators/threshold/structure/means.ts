import type { WaveEquation } from "../equations.js";
import { hasFreeScale, isCategorical } from "../frame.js";
import { type Context, isCarried, ownerOf } from "./context.js";
import { habitShift } from "./habit.js";
import type { ParameterFunction } from "./parameters.js";

/** One structural equation, its covariances aside. */
export interface Mean {
  /** At the covariates' means. */
  intercept: ParameterFunction;
  slopes: [covariate: string, slope: ParameterFunction][];
  thresholds: ParameterFunction[];
  /** Of its error. */
  sd: ParameterFunction;
}

const zero: ParameterFunction = () => 0;
const one: ParameterFunction = () => 1;

/** Whether it is at the wave against which its response's scales and ratios are measured. */
function isReference(context: Context, { model, position }: WaveEquation): boolean {
  const peers = ownerOf(context, "slopes") === undefined ? context.sample.margins : context.group.equations;
  return !peers.some((other) => other.model === model && !other.initial && other.position < position);
}

/** λ of Arminger (1992, section 4): the factor by which a wave's slopes exceed the first wave's, in the reduced form. */
function ratioOf(context: Context, equation: WaveEquation): ParameterFunction {
  if (equation.initial || isReference(context, equation)) return one;
  const kinds = isCategorical(equation.model) ? (["slopes", "errors"] as const) : (["slopes"] as const);
  const group = kinds.map((kind) => ownerOf(context, kind)).find((name) => name !== undefined);
  const { model, wave } = equation;
  return context.parameters.declare({ part: "scale", response: model.name, term: "ratio", wave, group }, 1);
}

function sdOf(context: Context, equation: WaveEquation): ParameterFunction {
  const { settings, parameters, unrestricted } = context;
  const { model, initial, index } = equation;
  if (isCategorical(model) && !(initial && isCarried(context, equation))) {
    if (!hasFreeScale(model, settings)) return one;
    const ratio = ratioOf(context, equation);
    return (theta) => 1 / ratio(theta);
  }
  const wave = initial || settings.variances === "free" ? equation.wave : undefined;
  const label = { part: "scale", response: model.name, term: "sd", wave, group: ownerOf(context, "errors", equation) };
  const { sd } = unrestricted[index];
  return parameters.declare(label, sd, sd);
}

function slopesOf(context: Context, equation: WaveEquation): Mean["slopes"] {
  const { settings, parameters, unrestricted } = context;
  const { model, initial, index, direct, estimable } = equation;
  const wave = !initial && settings.slopes === "free" ? equation.wave : undefined;
  const place = { part: initial ? "firstWave" : "response", response: model.name, wave };
  const group = ownerOf(context, "slopes", equation);
  // A categorical response takes its ratio through its error's scale.
  const ratio = settings.slopes === "proportional" && !isCategorical(model) ? ratioOf(context, equation) : one;
  return direct.map(({ name, term }) => {
    const label = { ...place, term: initial && settings.habit ? name : term, group };
    const start = unrestricted[index].slopes.get(name) ?? 0;
    const slope = estimable.has(name) ? parameters.declare(label, start) : zero;
    return [name, (theta) => ratio(theta) * slope(theta)];
  });
}

function thresholdsOf(context: Context, equation: WaveEquation): ParameterFunction[] {
  const { model, initial, index } = equation;
  if (model.family !== "ordinal") return [];
  const apart = initial && !isCarried(context, equation);
  const wave = apart || context.settings.thresholds === "free" ? equation.wave : undefined;
  const group = ownerOf(context, "thresholds", ...(apart ? [equation] : []));
  const later = context.unrestricted[index].thresholds.map((start, j) => {
    const term = `${model.levels![j + 1]}|${model.levels![j + 2]}`;
    return context.parameters.declare({ part: "cutpoint", response: model.name, term, wave, group }, start);
  });
  return [() => 0, ...later];
}

export function meanStructure(context: Context, equation: WaveEquation): Mean {
  const { model, initial, index, direct } = equation;
  const label = {
    part: initial ? "firstWave" : "response",
    response: model.name,
    term: "(Intercept)",
    wave: initial ? undefined : equation.wave,
    group: ownerOf(context, "intercepts", equation),
  };
  const { intercept, sd } = context.unrestricted[index];
  const ofHabit = habitShift(context, equation);
  const shift: ParameterFunction = (theta) =>
    slopes.reduce((sum, [, slope], k) => sum + slope(theta) * direct[k].origin, ofHabit(theta));
  const level = context.parameters.declareIntercept(label, intercept, sd, shift);
  const slopes = slopesOf(context, equation);
  return {
    intercept: level,
    slopes,
    thresholds: thresholdsOf(context, equation),
    sd: sdOf(context, equation),
  };
}
