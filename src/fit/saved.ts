import * as v from "valibot";
import { choice } from "../result/option-rules.js";
import { checkLength, checkMatrix, checkSaved, damagedFit } from "../result/saved.js";
import { count, fields, flag, list, number, position, text, variability, wordOf } from "../result/schema.js";
import { rulesOfFit } from "./options.js";
import type { Fit } from "./result.js";
import { structureNames, structureOf } from "./structures.js";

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

const statistics = { logLik: number, nParameters: count, aic: number, bic: number, converged: flag };

const ownFields = {
  ...statistics,
  latent: fields({
    type: v.lazy(() => wordOf(choice(...structureNames()))),
    k: position,
    quadrature: v.optional(v.picklist(["grid", "plain", "adaptive"], "grid, plain or adaptive")),
    predictors: v.optional(list(text)),
    ...latentValues(number),
    se: v.optional(fields(latentValues(variability))),
    intervals: v.optional(fields(latentValues(v.nullable(list(number))))),
    percentileIntervals: v.optional(fields(latentValues(v.nullable(list(number))))),
  }),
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
  for (const [field, values] of [["latent", latent] as const, ["latent.se", latent.se] as const]) {
    checkMatrix(`${field}.support`, values?.support, k, predictors);
    checkLength(`${field}.probabilities`, values?.probabilities, k);
    checkMatrix(`${field}.transition`, values?.transition, k, k);
  }
  if (structureOf(latent.type).values === "states" && !latent.quadrature && !latent.support)
    throw damagedFit("latent.support is missing");
  return fit;
}
