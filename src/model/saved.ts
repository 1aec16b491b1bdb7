import * as v from "valibot";
import { PanelmixError } from "../numeric/errors.js";
import { checkOptions, fitRules, type Rule } from "./options.js";
import type { Fit } from "./result.js";

const FORMAT_VERSION: Fit["formatVersion"] = 1;
const REFIT = "Restore the original, or fit the model again.";

// Each schema's message completes the phrase "must be". Objects ignore the fields that they do not list.

const text = v.string("text");
const flag = v.boolean("true or false");
const number = v.pipe(v.number("a number"), v.finite("a finite number"));
const count = v.pipe(number, v.integer("a whole number"), v.minValue(0, "at least 0"));
const position = v.pipe(count, v.minValue(1, "at least 1"));
const variability = v.nullable(v.pipe(number, v.minValue(0, "at least 0")));

function list(item: v.GenericSchema): v.GenericSchema {
  return v.array(item, "a list");
}

function filledList(item: v.GenericSchema): v.GenericSchema {
  return v.pipe(v.array(item, "a list"), v.nonEmpty("a list that is not empty"));
}

function fields(entries: v.ObjectEntries): v.GenericSchema {
  return v.object(entries, "an object");
}

/** One of the words that an option takes. */
function wordOf({ schema, expects }: Rule): v.GenericSchema {
  const [single] = expects.split(";");
  return v.custom((value) => typeof value === "string" && v.is(schema, value), single);
}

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

const wave = v.union([number, text], "a number or text");
const waves = filledList(wave);

const reading = fields({
  missing: v.optional(list(wave)),
  sheet: v.optional(wave),
  wide: v.optional(flag),
  stubs: v.optional(list(text)),
});

const multiplicand: v.GenericSchema = v.union(
  [
    fields({ variable: text, level: v.optional(text) }),
    fields({ meanOf: list(v.lazy(() => multiplicand)) }),
    fields({ firstOf: list(v.lazy(() => multiplicand)), skip: v.optional(count) }),
    fields({ atOf: list(v.lazy(() => multiplicand)), wave }),
  ],
  "a variable, or its mean, first value or value at a wave",
);

const design = fields({
  factors: list(fields({ variable: text, levels: list(text) })),
  columns: list(fields({ name: text, term: text, product: list(multiplicand) })),
});

const response = fields({
  name: text,
  family: wordOf(fitRules.family),
  link: v.optional(wordOf(fitRules.link)),
  logits: v.optional(wordOf(fitRules.logits)),
  levels: v.optional(list(text)),
  trials: v.optional(text),
  lower: v.optional(number),
  upper: v.optional(number),
  limits: v.optional(list(number)),
  minSd: v.optional(number),
});

const coefficient = fields({
  name: text,
  part: text,
  response: v.optional(text),
  term: text,
  state: v.optional(position),
  from: v.optional(position),
  to: v.optional(position),
  category: v.optional(text),
  estimate: number,
  se: variability,
  boundary: v.optional(flag),
});

const statistics = { logLik: number, nParameters: count, aic: number, bic: number, converged: flag };

const savedFit = fields({
  formatVersion: v.literal(FORMAT_VERSION, String(FORMAT_VERSION)),
  estimator: v.literal("fit", '"fit"'),
  options: fields({}),
  panel: fields({ id: text, time: text, where: v.optional(text), waves, reading: v.optional(reading) }),
  responses: filledList(response),
  ...statistics,
  nUnits: number,
  nObservations: number,
  coefficients: list(coefficient),
  se: wordOf(fitRules.se),
  covariance: v.nullable(list(list(v.nullable(number)))),
  generalisedCovariance: v.optional(list(list(number))),
  latent: fields({
    type: wordOf(fitRules.latent),
    k: position,
    quadrature: v.optional(v.picklist(["grid", "plain", "adaptive"], "grid, plain or adaptive")),
    predictors: v.optional(list(text)),
    ...latentValues(number),
    se: v.optional(fields(latentValues(variability))),
    intervals: v.optional(fields(latentValues(v.nullable(list(number))))),
  }),
  tests: v.record(text, fields({ statistic: number, pValue: variability }), "an object"),
  selection: fields({
    criterion: text,
    table: list(fields({ k: position, ...statistics, caic: number, icl: number })),
    certificate: v.optional(fields({ maxGradient: number, certified: flag })),
  }),
  starts: list(fields({ origin: text, logLik: v.nullable(number), finished: flag })),
  optimiser: fields({ algorithm: text, passes: number, scaledGradient: number }),
  dropped: list(fields({ what: text, count: number, reason: text, names: v.optional(list(text)) })),
  warnings: list(fields({ code: text, message: text })),
  design: fields({
    waves,
    responses: filledList(fields({ name: text, levels: v.nullable(list(text)), allLevels: v.optional(list(text)) })),
    main: design,
    sides: v.record(text, design, "an object"),
  }),
  fingerprint: fields({ rows: text, design: text }),
});

function damaged(fault: string): PanelmixError {
  return new PanelmixError("damaged-fit", `The fit is damaged: ${fault}. ${REFIT}`);
}

function checkVersion(value: unknown): void {
  if (value instanceof Promise) {
    throw new PanelmixError("not-a-fit", "This is a promise, not a fit. Write await before fit().");
  }
  if (typeof value !== "object" || value === null || !("formatVersion" in value)) {
    const mend = "Give the result of fit(), or the JSON that panelmix fit --save wrote.";
    throw new PanelmixError("not-a-fit", `This is not a fit: it has no formatVersion. ${mend}`);
  }
  const { formatVersion } = value;
  if (typeof formatVersion === "number" && formatVersion > FORMAT_VERSION) {
    throw new PanelmixError(
      "newer-fit",
      `The fit has formatVersion ${formatVersion}, and this panelmix reads up to ${FORMAT_VERSION}. ` +
        "Update panelmix, or fit the model again.",
    );
  }
}

function checkFields(value: unknown): asserts value is Fit {
  const [issue] = v.safeParse(savedFit, value, { abortEarly: true }).issues ?? [];
  if (!issue) return;
  const steps = (issue.path ?? []).map(({ key }) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  const field = steps.join("").slice(1);
  if (issue.input === undefined) throw damaged(`${field} is missing`);
  throw damaged(`${field} must be ${issue.message}, not ${issue.received.slice(0, 60)}`);
}

function checkSavedOptions({ options }: Fit): void {
  try {
    checkOptions(options, fitRules, ["formula"]);
  } catch (error) {
    if (!(error instanceof PanelmixError)) throw error;
    const [fault] = error.message.split(/\. Use |\.$/);
    const mend = `If a later panelmix made it, update this one. Otherwise fit the model again.`;
    throw new PanelmixError("damaged-fit", `The fit's options cannot be read. ${fault}. ${mend}`);
  }
}

function checkLength(field: string, items: unknown[] | undefined, length: number): void {
  if (items && items.length !== length) throw damaged(`${field} must have length ${length}, not ${items.length}`);
}

function checkMatrix(field: string, matrix: unknown[][] | null | undefined, rows: number, columns: number): void {
  if (!matrix) return;
  checkLength(field, matrix, rows);
  matrix.forEach((row, i) => checkLength(`${field}[${i}]`, row, columns));
}

function checkSizes({ coefficients, covariance, generalisedCovariance, latent, responses, design }: Fit): void {
  const size = coefficients.length;
  if (new Set(coefficients.map(({ name }) => name)).size < size) throw damaged("two coefficients have the same name");
  checkMatrix("covariance", covariance, size, size);
  checkMatrix("generalisedCovariance", generalisedCovariance, size, size);
  checkLength("design.responses", design.responses, responses.length);
  const { k } = latent;
  const predictors = (latent.predictors ?? latent.support?.[0] ?? []).length;
  for (const [field, values] of [["latent", latent] as const, ["latent.se", latent.se] as const]) {
    checkMatrix(`${field}.support`, values?.support, k, predictors);
    checkLength(`${field}.probabilities`, values?.probabilities, k);
    checkMatrix(`${field}.transition`, values?.transition, k, k);
  }
}

/** The same value, once it is known to be a fit that this release can read. Unknown fields are let be. */
export function checkFit(value: unknown): Fit {
  checkVersion(value);
  checkFields(value);
  checkSavedOptions(value);
  checkSizes(value);
  return value;
}
