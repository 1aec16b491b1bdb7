import type { Frame } from "../data/frame-types.js";
import type { Runner } from "../numeric/runner.js";
import { isNormal } from "./outcomes.js";
import { buildProblem } from "./problem.js";
import { Search, type SearchSettings } from "./search.js";
import type { Specification } from "./specification.js";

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
  const { model, best } = await new Search(buildProblem(spec, frame), settings, runner).level(1);
  const estimates = model.parameters.report(best.theta);
  const sdOf = (name: string): number =>
    estimates[model.parameters.labels.findIndex(({ part, response }) => part === "scale" && response === name)];
  const responses = spec.responses.map((each) =>
    isNormal(each) ? { ...each, minSd: each.minSd ?? SHARE * sdOf(each.name) } : each,
  );
  return { ...spec, responses };
}
