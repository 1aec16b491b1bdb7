import type { FrameRequest, ResponseRequest } from "../data/frame/types.js";
import type { SamplingOptions } from "../data/frame/weights-and-clusters.js";

/** The options by which every estimator chooses its rows and columns. */
export type FrameOptions = SamplingOptions & Pick<FrameRequest, "formula"> & Partial<Pick<FrameRequest, "steps">>;

/** The request of a static model with one equation. An estimator overrides what it needs otherwise. */
export function baseRequest(options: FrameOptions, responses: ResponseRequest[]): FrameRequest {
  const { formula, steps = "wave", weights, weightType, cluster } = options;
  return { formula, responses, sides: {}, forceIntercept: false, steps, dynamic: false, weights, weightType, cluster };
}
