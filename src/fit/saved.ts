import * as v from "valibot";
import { choice } from "../result/option-rules.js";
import { checkLength, checkMatrix, checkSaved, damagedFit } from "../result/saved.js";
import { count, fields, flag, list, number, position, text, variability, wordOf } from "../result/schema.js";
import { rulesOfFit } from "./options.js";
import type { Fit } from "./result.js";
import { structureNames, structureOf } from "./structures.js";
import { LATENT_FIELDS } from "../model/latent-intervals.js";

function latentValues(value: v.GenericSchema): v.ObjectEntries {
  return {
    support: v.optional(list(list(value))),
    probabilities: v.optional(list(value)),
    transition: v.optional(list(list(value))),
    sd: v.optional(value),
    rho: v.optional(value),
    icc: v.optional(value),
    loadings: v.optional(list(value)),
  };
}

/** More states or nodes than any fit has. */
const MOST_POINTS = 10_000;

const interval = v.nullable(v.strictTuple([number, number], "two numbers"));

const statistics = { logLik: number, nParameters: count, aic: number, bic: number, converged: flag };

const ownFields = {
  ...statistics,
  latent: fields({
    type: v.lazy(() => wordOf(choice(...structureNames()))),
    k: v.pipe(position, v.maxValue(MOST_POINTS, `at most ${MOST_POINTS}`)),
    quadrature: v.optional(v.picklist(["grid", "plain", "adaptive", "exact"], "grid, plain, adaptive or exact")),
    predictors: v.optional(list(text)),
    ...latentValues(number),
    se: v.optional(fields(latentValues(variability))),
    intervals: v.optional(fields(latentValues(interval))),
    percentileIntervals: v.optional(fields(latentValues(interval))),
  }),
  checksums: v.optional(v.record(text, number, "an object")),
  tests: v.record(text, fields({ statistic: number, pValue: variability }), "an object"),
  selection: fields({
    sampleSize: v.optional(v.number()),
    criterion: text,
    table: list(fields({ k: position, ...statistics, caic: number, icl: number })),
    certificate: v.optional(fields({ maxGradient: number, certified: flag })),
  }),
  starts: list(fields({ origin: text, logLik: v.nullable(number), finished: flag })),
  search: v.optional(fields({ independent: count, agreeing: count, direct: count, rivals: count })),
  optimiser: fields({ algorithm: text, passes: number, scaledGradient: number }),
};

/** The same value, once it is known to be a likelihood model's fit that this release can read. */
export function checkFit(value: unknown): Fit {
  const fit = checkSaved<Fit>(value, "fit", ownFields, rulesOfFit());
  const { latent } = fit;
  const { k } = latent;
  const predictors = (latent.predictors ?? latent.support?.[0] ?? []).length;
  for (const part of [undefined, "se", "intervals", "percentileIntervals"] as const) {
    const [field, values] = part ? [`latent.${part}`, latent[part]] : ["latent", latent];
    checkMatrix(`${field}.support`, values?.support, k, predictors);
    checkLength(`${field}.probabilities`, values?.probabilities, k);
    checkMatrix(`${field}.transition`, values?.transition, k, k);
    checkLength(`${field}.loadings`, values?.loadings, latent.loadings?.length ?? 0);
    const orphan = Object.keys(LATENT_FIELDS).find((name) => values && name in values && !(name in latent));
    if (orphan) throw damagedFit(`latent.${orphan} is missing`);
  }
  const structure = structureOf(latent.type);
  if (structure.values === "states" && !latent.quadrature) {
    const needed = ["support", ...(structure.needs ?? [])];
    const absent = needed.find((name) => !(name in latent));
    if (absent) throw damagedFit(`latent.${absent} is missing`);
  }
  const { latent: type = "none" } = fit.options;
  if (latent.type !== type) throw damagedFit(`latent.type is ${latent.type}, but its options say ${type}`);
  return fit;
}
