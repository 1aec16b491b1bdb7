import * as v from "valibot";
import { choice, type Rule, text, whole } from "../result/option-rules.js";

/** One value for all the responses, or one for each. */
export type PerResponse<Value> = Value | Value[];

/** What to fit. Terms are written as on the right of a formula. */
export interface FitOptions {
  /** In R's notation, such as `"y1 + y2 ~ x + lag(y1)"`. */
  formula: string;
  /** Default: `binomial`, for a two-valued response. Any other needs it stated. */
  family?: PerResponse<
    "binomial" | "ordinal" | "nominal" | "poisson" | "negative-binomial" | "gaussian" | "censored" | "interval"
  >;
  /** For `binomial` and `ordinal`. Default: `logit`. */
  link?: PerResponse<"logit" | "probit" | "cloglog" | null>;
  /** For `ordinal`. Default: `global`. */
  logits?: PerResponse<"global" | "local" | "continuation" | null>;
  /** For `binomial`: the column with the number of trials, of which the response counts the successes. */
  trials?: PerResponse<string | null>;
  /** For `censored`: a value at or below this is censored. */
  lower?: PerResponse<number | null>;
  /** For `censored`: a value at or above this is censored. */
  upper?: PerResponse<number | null>;
  /** For `interval`: the known limits between its classes, in rising order. */
  limits?: PerResponse<number[] | null>;
  /** The category that ends a unit's record. The wave that enters it counts, and later ones do not. */
  absorbing?: PerResponse<string | number | null>;
  /** The categories in order. Default: sorted. */
  levels?: PerResponse<(string | number)[] | null>;
  /** Default: `odds-ratio` when all of several responses are categorical with logit links. */
  association?: "odds-ratio" | "independent";
  /** Default: `none`. */
  latent?: "none" | "mixture" | "normal" | "markov" | "ar1";
  /** The number of states, or those to compare. Default: it grows until the criterion worsens. */
  k?: number | number[];
  /** How k is chosen. `likelihood` adds states while each gains 0.01. Default: `bic`. */
  select?: "bic" | "aic" | "caic" | "icl" | "likelihood";
  /** For `ordinal`: whether a state shifts all the logits alike, or each freely. Default: `shift`. */
  support?: "shift" | "free";
  /** Whether a normal response has one variance, or one for each state. Default: `equal`. */
  variances?: "equal" | "free";
  /** With `variances: "free"`, the floor of a state's standard deviation. Default: 5% of that with one state. */
  minSd?: PerResponse<number | null>;
  /** Terms whose coefficients also vary by state. */
  random?: string;
  /** Concomitant terms of a mixture's masses. */
  prior?: string;
  /** Default: `multinomial`. */
  priorLink?: "multinomial" | "ordinal";
  /** Terms of a chain's initial probabilities. */
  initial?: string;
  /** Start the chain from its stationary distribution. */
  stationary?: boolean;
  /** Terms of the transition logits, read at the wave entered. */
  transition?: string;
  /** Which moves are possible. A matrix has a row for each state left. Default: `free`. */
  pattern?: "free" | "diagonal" | "tridiagonal" | "upper" | "equal" | number[][];
  /** For `normal` and `ar1`: a fixed number of nodes. Default: as many as make the log-likelihood stable to 0.001. */
  nodes?: number;
  /** Gauss-Hermite nodes that follow each unit or are the same for all. Default: `auto`, which may use an even grid. */
  quadrature?: "auto" | "adaptive" | "plain";
  /** For `normal` and `ar1`: terms that scale the effect. */
  loadings?: string;
  /** How the first response is tied to the unit's effect in a model with a lagged response. */
  initialConditions?: "naive" | "conditional" | "wooldridge" | "joint";
  /** For `joint`: the terms of the first wave's equation. Default: the formula's, less lags and means. */
  firstWave?: string;
  /** For `joint`: fixes the loading of the first wave on the effect. */
  firstLoading?: number;
  /** After a gap, whether the next wave starts a new run or the unit's record ends. Default: `all`. */
  runs?: "all" | "first";
  /** Whether `lag()` and the chain step by waves, or from each row to the unit's next. Default: `wave`. */
  steps?: "wave" | "observation";
  /** A column with one weight per unit. */
  weights?: string;
  /** Default: `frequency`. */
  weightType?: "frequency" | "sampling";
  /** A column that groups units for robust errors. */
  cluster?: string;
  /** Default: `model`, or `robust` with `cluster`, sampling weights or a correction for initial conditions. */
  se?: "model" | "robust" | "bootstrap" | "none";
  /** 1 is the deterministic start alone. Each further one is random, beside those built from smaller models. */
  starts?: number;
  /** The size of every bootstrap. Default: 200 for standard errors, and 199 for tests. */
  replicates?: number;
  /** Default: 1. */
  seed?: number;
  /** Default: `em-newton`, a few EM iterations and then quasi-Newton steps. `em` runs EM alone. */
  algorithm?: "em-newton" | "em";
  /** For each start. Default: 2,000, or 20,000 for `em`. */
  maxIterations?: number;
  /** For the scaled gradient g′H⁻¹g. Default: 1e-9. */
  tolerance?: number;
}

export const MOST_STATES = 50;

function perResponse({ schema, expects }: Rule): Rule {
  const each = v.pipe(v.array(v.nullable(schema)), v.nonEmpty());
  return { schema: v.union([schema, each]), expects: `${expects}; or a list of these, one per response` };
}

const terms = text('terms such as "age + mean(income)"');
const finite = { schema: v.pipe(v.number(), v.finite()), expects: "a number" };
const stateCount = whole(1, MOST_STATES);
const patternName = choice("free", "diagonal", "tridiagonal", "upper", "equal");

export const fitRules: Record<keyof FitOptions, Rule> = {
  formula: text('a formula such as "y ~ x + lag(y)"'),
  family: perResponse(
    choice("binomial", "ordinal", "nominal", "poisson", "negative-binomial", "gaussian", "censored", "interval"),
  ),
  link: perResponse(choice("logit", "probit", "cloglog")),
  logits: perResponse(choice("global", "local", "continuation")),
  trials: perResponse(text("a column's name")),
  lower: perResponse(finite),
  upper: perResponse(finite),
  limits: perResponse({
    schema: v.pipe(v.array(finite.schema), v.minLength(2)),
    expects: "a list of at least two numbers",
  }),
  absorbing: perResponse({ schema: v.union([v.string(), v.number()]), expects: "a category" }),
  levels: perResponse({
    schema: v.pipe(v.array(v.union([v.string(), v.number()])), v.minLength(2)),
    expects: "a list of at least two categories",
  }),
  association: choice("odds-ratio", "independent"),
  latent: choice("none", "mixture", "normal", "markov", "ar1"),
  k: {
    schema: v.union([stateCount.schema, v.pipe(v.array(stateCount.schema), v.nonEmpty())]),
    expects: `${stateCount.expects}, or a list of them`,
  },
  select: choice("bic", "aic", "caic", "icl", "likelihood"),
  support: choice("shift", "free"),
  variances: choice("equal", "free"),
  minSd: perResponse({ schema: v.pipe(finite.schema, v.gtValue(0)), expects: "a number above 0" }),
  random: terms,
  prior: terms,
  priorLink: choice("multinomial", "ordinal"),
  initial: terms,
  stationary: { schema: v.boolean(), expects: "true or false" },
  transition: terms,
  pattern: {
    schema: v.union([
      patternName.schema,
      v.pipe(v.array(v.array(v.picklist([0, 1]))), v.nonEmpty(), v.maxLength(MOST_STATES)),
    ]),
    expects: `${patternName.expects}; or a square matrix of 0 and 1`,
  },
  nodes: whole(2, 300),
  quadrature: choice("auto", "adaptive", "plain"),
  loadings: terms,
  initialConditions: choice("naive", "conditional", "wooldridge", "joint"),
  firstWave: terms,
  firstLoading: finite,
  runs: choice("all", "first"),
  steps: choice("wave", "observation"),
  weights: text("a column's name"),
  weightType: choice("frequency", "sampling"),
  cluster: text("a column's name"),
  se: choice("model", "robust", "bootstrap", "none"),
  starts: whole(1, 100_000),
  replicates: whole(2, 1_000_000),
  seed: whole(0),
  algorithm: choice("em-newton", "em"),
  maxIterations: whole(1),
  tolerance: { schema: v.pipe(v.number(), v.gtValue(0), v.maxValue(1)), expects: "a number above 0 and at most 1" },
};
