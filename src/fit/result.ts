import type { Certificate, HeterogeneityTest, LatentDescription, SelectionRow, StartResult } from "../model/latent.js";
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
