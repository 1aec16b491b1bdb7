import type { Dropped } from "../../data/frame/types.js";
import type { Warning } from "../../numeric/errors.js";
import type { WaveMargin } from "./moments.js";
import type { Alias, Regressor } from "./regressors.js";

/** One response at one wave in one group. */
export interface WaveEquation extends WaveMargin {
  /** Its place among the margins of all groups. */
  index: number;
  /** Its wave's position in the panel, and its label. */
  position: number;
  wave: number | string;
  /** Whether it belongs to a first wave that does not follow the formula. */
  initial: boolean;
  /** The units at which it is observed. */
  units: Int32Array;
  covariates: Regressor[];
  /** The regressors that act on it directly, and those of them whose slopes the restricted model determines. */
  direct: Regressor[];
  estimable: Set<string>;
  aliases: Alias[];
}

export interface UnitGroup {
  name?: string;
  nUnits: number;
  /** By wave, then by response. */
  equations: WaveEquation[];
}

export interface ThresholdSample {
  groups: UnitGroup[];
  /** The equations of all groups in turn. */
  margins: WaveEquation[];
  nUnits: number;
  nObservations: number;
  dropped: Dropped[];
  warnings: Warning[];
}
