import { fingerprintColumns } from "../data/frame/fingerprint.js";
import type { Frame } from "../data/frame/types.js";
import type { BaseFit } from "./types.js";

/** What any kind of fit says of its data. */
export function provenance(frame: Frame): Pick<BaseFit, "panel" | "dropped" | "design" | "fingerprint"> {
  const { id, time, where } = frame.panel;
  return {
    panel: { id, time, where, waves: frame.waves },
    dropped: frame.dropped,
    design: frame.recipe,
    fingerprint: { rows: frame.fingerprint, design: frame.designFingerprint, columns: fingerprintColumns(frame) },
  };
}

/** A fresh result must be the very value that saving and loading it gives. */
export function asSaved<Result>(result: Result): Result {
  return JSON.parse(JSON.stringify(result)) as Result;
}
