import type { SamplingDesign } from "../../../em/information.js";
import type { Pause } from "../../../numeric/runner.js";
import type { Margin, ReducedForm } from "../moments.js";

/** The first two stages, and the covariance of their estimates. */
export function estimateReducedForm(margins: Margin[], design: SamplingDesign, pause: Pause): Promise<ReducedForm> {
  return Promise.reject(new Error("Not built yet.", { cause: [margins, design, pause] }));
}
