import type {
  Certificate,
  HeterogeneityTest,
  LatentDescription,
  SearchEvidence,
  SelectionRow,
  StartResult,
} from "../model/latent.js";
import type { BaseFit, ChiSquaredTest } from "../result/types.js";
import type { FitOptions } from "./options.js";
import type { LatentType } from "./structures.js";

/** The estimated latent structure. */
export interface Latent extends LatentDescription {
  type: LatentType;
}

/** A fitted likelihood model. */
export interface Fit extends BaseFit<"fit", FitOptions> {
  /** With all constants included. */
  logLik: number;
  aic: number;
  /** Its sample size is the number of units, unless `selection.sampleSize` gives another. */
  bic: number;
  latent: Latent;
  /** Of the fields of `latent`, by which an edit to them is noticed. */
  checksums?: Record<string, number>;
  /** `exogeneity` tests that the joint model's means have no effect. */
  tests: { heterogeneity?: HeterogeneityTest; exogeneity?: ChiSquaredTest };
  /** Every k that was fitted and compared. With very few units BIC counts rows, and `sampleSize` is their number. */
  selection: { criterion: string; table: SelectionRow[]; certificate?: Certificate; sampleSize?: number };
  /** Every start for the chosen k. */
  starts: StartResult[];
  /** For a mixture or chain of several states. */
  search?: SearchEvidence;
  /** `passes` counts the sweeps through the data for all starts; `scaledGradient` is g′H⁻¹g at the estimate. */
  optimiser: { algorithm: string; passes: number; scaledGradient: number };
}
