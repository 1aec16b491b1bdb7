import { fingerprintColumns } from "../data/frame/fingerprint.js";
import type { Frame } from "../data/frame/types.js";
import { dataWarnings } from "./data-warnings.js";
import { effectiveClusterWarnings, withEffectiveClusters } from "./effective-clusters.js";
import type { BaseFit } from "./types.js";
import { weightingOf, unstatedWeightType } from "./weighting.js";

type Provenance = Pick<BaseFit, "panel" | "weights" | "dropped" | "design" | "fingerprint">;

/** What an estimator itself supplies of its result. `dropped` and `warnings` are those beyond the frame's. */
export type FitBody<Result extends BaseFit> = Omit<Result, "formatVersion" | keyof Provenance> &
  Partial<Pick<BaseFit, "dropped">>;

/** What any kind of fit says of its data. */
function provenance(frame: Frame): Provenance {
  const { id, time, where, standIns, hasWaveOrder, period } = frame.panel;
  return {
    panel: { id, time, where, waves: frame.waves, standIns, hasWaveOrder, period },
    ...weightingOf(frame.request),
    dropped: frame.dropped,
    design: frame.recipe,
    fingerprint: { rows: frame.fingerprint, design: frame.designFingerprint, columns: fingerprintColumns(frame) },
  };
}

/** An estimator's result in its saved form, with the provenance and the warnings of its data. */
export function completeFit<Result extends BaseFit>(frame: Frame, body: FitBody<Result>): Result {
  const { dropped = [], ...own } = body;
  const { warnings, responses, se } = body as FitBody<BaseFit>;
  const coefficients = withEffectiveClusters(frame, body as FitBody<BaseFit>);
  const isSaid = warnings.some(({ code }) => code === "few-clusters");
  const doubts = isSaid ? [] : effectiveClusterWarnings({ se, coefficients });
  const result = {
    formatVersion: 1,
    ...own,
    coefficients,
    warnings: [
      ...warnings,
      ...doubts,
      ...dataWarnings(frame, responses),
      ...unstatedWeightType(frame),
      ...frame.warnings,
    ],
    ...provenance(frame),
    dropped: [...frame.dropped, ...dropped],
  };
  // A fresh result must be the very value that saving and loading it gives.
  return JSON.parse(JSON.stringify(result)) as Result;
}
