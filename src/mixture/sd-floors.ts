import type { Frame } from "../data/frame/types.js";
import { isNormal } from "../model/outcomes.js";
import { buildProblem } from "../model/problem.js";
import type { Specification } from "../model/specification.js";
import type { Runner } from "../numeric/runner.js";
import { Search, type SearchSettings } from "../search/by-size.js";

const SHARE = 0.05;

/**
 * With variances by state the likelihood is unbounded, since a state can close in on a few values. So each normal
 * response without a floor gets one, a share of its residual standard deviation in the one-state model.
 */
export async function withSdFloors(
  spec: Specification,
  frame: Frame,
  settings: SearchSettings,
  runner: Runner,
): Promise<Specification> {
  const { model, best } = await new Search(buildProblem(spec, frame), settings, runner).bestFit(1);
  const estimates = model.parameters.report(best.theta);
  const sdOf = (name: string): number =>
    estimates[model.parameters.labels.findIndex(({ part, response }) => part === "scale" && response === name)];
  const responses = spec.responses.map((each) =>
    isNormal(each) ? { ...each, minSd: each.minSd ?? SHARE * sdOf(each.name) } : each,
  );
  return { ...spec, responses };
}
