import type { Dropped } from "../data/frame-types.js";
import type { Recipe } from "../data/recipe.js";
import type { ResponseModel } from "../glm/family.js";
import type { Warning } from "../numeric/errors.js";
import type { FitOptions } from "./options.js";

/** What a parameter is, without its value. */
export interface CoefficientLabel {
  /** Unique within a fit. */
  name: string;
  /** `response` for the main equation; else `support`, `cutpoint`, `scale`, `association`, `prior`, `initial`, `transition` and so on. */
  part: string;
  response?: string;
  term: string;
  /** States are numbered from 1. */
  state?: number;
  from?: number;
  to?: number;
  category?: string;
}

/** One estimated parameter. */
export interface Coefficient extends CoefficientLabel {
  estimate: number;
  /** Null where none exists, or none was asked for. */
  se: number | null;
  /** The maximum lies at the edge of the parameter's range; `estimate` is its last finite value. */
  boundary?: true;
}

export type Interval = [lower: number, upper: number];

/** The numbers that describe a latent structure. */
export interface LatentValues<Value> {
  /** `support[state][predictor]`, on the scale of the linear predictors named in `Latent.predictors`. */
  support?: Value[][];
  /** The masses of a mixture or the initial probabilities of a chain, averaged over units. */
  probabilities?: Value[];
  /** `transition[from][to]`, averaged over the steps of all units. */
  transition?: Value[][];
  /** The standard deviation of a normal effect; with several loadings, the first of them. */
  sd?: Value;
  /** The correlation of an `ar1` effect from one wave to the next. */
  rho?: Value;
  /** The intraclass correlation: the effect's share of the variance of the latent response. */
  icc?: Value;
  /** The coefficients of part `loading`, where there are several. */
  loadings?: Value[];
}

/** The estimated latent structure. */
export interface Latent extends LatentValues<number> {
  type: "none" | "mixture" | "normal" | "markov" | "ar1";
  /** The number of states, or of quadrature nodes. */
  k: number;
  /** The rule that the nodes come from: an even grid, or Gauss-Hermite's. */
  quadrature?: "grid" | "plain" | "adaptive";
  /** What the effect shifts: the columns of `support`. */
  predictors?: string[];
  /** Delta-method standard errors, in the same shapes. */
  se?: LatentValues<number | null>;
  /** 95% intervals, in the same shapes. Each stays within its quantity's range. */
  intervals?: LatentValues<Interval | null>;
}

/** One value of k in the search for the best. */
export interface SelectionRow {
  k: number;
  logLik: number;
  nParameters: number;
  aic: number;
  bic: number;
  caic: number;
  /** BIC plus twice the entropy of the posterior, over whole paths for a chain. */
  icl: number;
  converged: boolean;
}

/** Whether a mixture is the nonparametric maximum likelihood estimate, at the estimate of its other parameters. */
export interface Certificate {
  /** The gradient function's maximum. No other mixing distribution raises the log-likelihood by more. */
  maxGradient: number;
  /** Whether that is at most 0.01. */
  certified: boolean;
}

/** Where one start of the optimiser led. */
export interface StartResult {
  /** How the start was made, such as `deterministic` or `random`. */
  origin: string;
  /** Null if the start failed. */
  logLik: number | null;
  /** Whether it was run to a maximum. A start that lags behind the others is left early. */
  finished: boolean;
}

/** A test whose statistic is χ² under the null. */
export interface ChiSquaredTest {
  statistic: number;
  df: number;
  pValue: number;
}

/** The likelihood-ratio test that a normal effect is 0. */
export interface HeterogeneityTest {
  statistic: number;
  /** Null if it needs a bootstrap, and the option `replicates` did not ask for one. */
  pValue: number | null;
  method: "chi-bar-squared" | "bootstrap";
  chiBarWeights?: number[];
  replicates?: number;
}

/** What the result of every estimator has. It is plain JSON, and holds no rows of data. */
export interface BaseFit<Estimator extends string = string, Options = object> {
  formatVersion: 1;
  /** The function that made it. */
  estimator: Estimator;
  /** The options as given. */
  options: Options & { formula: string };
  /** How the table was made a panel, and the waves it had. */
  panel: {
    id: string;
    time: string;
    where?: string;
    waves: (number | string)[];
    /** How the command read its file, which it does again for the fit's later commands. */
    reading?: { missing?: (string | number)[]; sheet?: string | number; wide?: boolean; stubs?: string[] };
  };
  responses: ResponseModel[];
  nParameters: number;
  /** Frequency weights count as that many units. */
  nUnits: number;
  nObservations: number;
  converged: boolean;
  coefficients: Coefficient[];
  /** The kind of standard errors. */
  se: "model" | "robust" | "bootstrap" | "none";
  /** In the order of `coefficients`; null in the row and column of one that has no standard error. */
  covariance: (number | null)[][] | null;
  /** Present when `covariance` has nulls: a generalised inverse, valid for any function that the data determine. */
  generalisedCovariance?: number[][];
  dropped: Dropped[];
  warnings: Warning[];
  /** Factor levels and kept columns, by which other data are read as these were. */
  design: Recipe;
  /** Digests of the modelled responses, of all the covariates, and of each column of the main equation. */
  fingerprint: { rows: string; design: string; columns: [name: string, digest: string][] };
}

/** A fitted likelihood model. */
export interface Fit extends BaseFit<"fit", FitOptions> {
  /** With all constants included. */
  logLik: number;
  aic: number;
  /** Its sample size is the number of units. */
  bic: number;
  latent: Latent;
  /** `exogeneity` tests that the joint model's means have no effect. */
  tests: { heterogeneity?: HeterogeneityTest; exogeneity?: ChiSquaredTest };
  /** Every k that was fitted and compared. */
  selection: { criterion: string; table: SelectionRow[]; certificate?: Certificate };
  /** Every start for the chosen k. */
  starts: StartResult[];
  /** `passes` counts the sweeps through the data for all starts; `scaledGradient` is g′H⁻¹g at the estimate. */
  optimiser: { algorithm: string; passes: number; scaledGradient: number };
}
