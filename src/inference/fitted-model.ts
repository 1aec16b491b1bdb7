import { fromFirstModelled } from "../data/frame/design/chain-rows.js";
import type { Frame } from "../data/frame/types.js";
import { type Restored, restoreOn } from "../fit/restore.js";
import type { Fit } from "../fit/result.js";
import { structureFor } from "../fit/structures.js";
import type { Warning } from "../numeric/errors.js";

/** A model at known parameters, on some data. */
export type LiveModel = Omit<Restored, "options">;

/** A fit on a frame. A continuous effect gets only enough nodes to span it: its `effectPrior` does the integrals.
 * Nor has a layer any: the model is bare. */
export function liveModel(fit: Fit, frame: Frame): LiveModel {
  // A row before a unit's chain starts need not have the chain's terms.
  const chained = frame.timeline ? { ...frame, ...fromFirstModelled(frame, frame.timeline.modelled, true) } : frame;
  const { layer, drawingSize } = structureFor(fit.options);
  return { ...restoreOn(fit, chained, layer ? { ...fit.latent, effects: undefined } : drawingSize), frame };
}

/** A warning if results, such as "These effects", rest on a fit that did not converge. */
export function convergenceWarnings(fit: Fit, results: string): Warning[] {
  return fit.converged ? [] : [{ code: "not-converged", message: `${results} come from a fit that did not converge.` }];
}
