import type { ThresholdSample, WaveEquation } from "../equations.js";
import { isCategorical } from "../frame.js";
import type { Moment, ReducedForm } from "../moments.js";
import type { ImpliedForm } from "../options.js";
import type { Structure } from "./parameters.js";

/** What a structure says of one margin, in the first stage's own terms. */
export interface ImpliedMargin {
  intercept: number;
  slopes: number[];
  thresholds: number[];
  sd: number;
  /** With the margins of its group, of which the first has the index `base`. */
  correlations: number[];
  base: number;
}

function impliedMargin(form: ImpliedForm, equation: WaveEquation, i: number): ImpliedMargin {
  const { covariance } = form;
  const slopeOn = (name: string): number => (Object.hasOwn(form.slopes[i], name) ? form.slopes[i][name] : 0);
  const sd = Math.sqrt(covariance[i][i]);
  const scale = isCategorical(equation.model) ? sd : 1;
  const thresholds = (equation.model.family === "ordinal" && form.thresholds?.[i]) || [0];
  const slopes = equation.covariates.map(({ name }) => slopeOn(name));
  let intercept = (form.intercepts?.[i] ?? 0) - thresholds[0];
  for (const { name, constant, weights } of equation.aliases) {
    intercept += slopeOn(name) * constant;
    weights.forEach((weight, k) => (slopes[k] += slopeOn(name) * weight));
  }
  return {
    intercept: intercept / scale,
    slopes: slopes.map((slope) => slope / scale),
    thresholds: thresholds.map((threshold) => (threshold - thresholds[0]) / scale),
    sd: sd / scale,
    correlations: covariance[i].map((value, j) => (i === j ? 1 : value / sd / Math.sqrt(covariance[j][j]))),
    base: equation.index - i,
  };
}

/** By margin, over all groups. */
export function impliedMargins(
  { groups }: ThresholdSample,
  structure: Structure,
  theta: Float64Array,
): ImpliedMargin[] {
  return groups.flatMap(({ equations }, g) => {
    const form = structure.groups[g].form(theta);
    return equations.map((equation, i) => impliedMargin(form, equation, i));
  });
}

export function valueOf(moment: Moment, margins: ImpliedMargin[]): number {
  const margin = margins[moment.margin];
  if (moment.kind === "slope") return margin.slopes[moment.covariate];
  if (moment.kind === "threshold") return margin.thresholds[moment.cut];
  if (moment.kind === "correlation") return margin.correlations[moment.other - margin.base];
  return margin[moment.kind];
}

/** The places of the moments that the structure speaks of. Leaving one out is the same as giving it a parameter. */
export function restrictedMoments(
  { groups }: ThresholdSample,
  structure: Structure,
  { moments }: ReducedForm,
): number[] {
  const start = Float64Array.from(structure.parameters, (parameter) => parameter.start);
  const forms = groups.flatMap(({ equations }, g) =>
    Array<ImpliedForm>(equations.length).fill(structure.groups[g].form(start)),
  );
  return moments.flatMap(({ kind, margin }, at) => {
    const { intercepts, thresholds } = forms[margin];
    return (kind === "intercept" && !intercepts) || (kind === "threshold" && !thresholds) ? [] : [at];
  });
}
