import type { Frame } from "../data/frame/types.js";
import { type Restored, restoreOn } from "../fit/restore.js";
import type { Fit } from "../fit/result.js";
import { structureOf } from "../fit/structures.js";
import type { Warning } from "../numeric/errors.js";

/** A model at known parameters, on some data. */
export type LiveModel = Omit<Restored, "options">;

/** A fit on a frame. A continuous effect gets only enough nodes to span it: its `effectPrior` does the integrals. */
export function liveModel(fit: Fit, frame: Frame): LiveModel {
  return restoreOn(fit, frame, structureOf(fit.latent.type).drawingSize);
}

/** A warning if results, such as "These effects", rest on a fit that did not converge. */
export function convergenceWarnings(fit: Fit, results: string): Warning[] {
  return fit.converged ? [] : [{ code: "not-converged", message: `${results} come from a fit that did not converge.` }];
}
