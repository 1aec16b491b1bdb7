import { isNormal } from "../glm/families.js";
import { buildProblem } from "../model/problem.js";
import type { Specification } from "../model/specification.js";
import type { Estimation } from "../model/structure.js";
import { Search } from "../search/by-size.js";

const SHARE = 0.05;

/**
 * With variances by state the likelihood is unbounded, since a state can close in on a few values. So each normal
 * response without a floor gets one, a share of its residual standard deviation in the one-state model.
 */
export async function withSdFloors(
  { frame, ...context }: Omit<Estimation, "problem">,
  spec: Specification,
): Promise<Specification> {
  const { model, best } = await new Search({ ...context, problem: buildProblem(spec, frame) }).bestFit(1);
  const estimates = model.parameters.report(best.theta);
  const sdOf = (name: string): number =>
    estimates[model.parameters.labels.findIndex(({ part, response }) => part === "scale" && response === name)];
  const responses = spec.responses.map((each) =>
    isNormal(each) ? { ...each, minSd: each.minSd ?? SHARE * sdOf(each.name) } : each,
  );
  return { ...spec, responses };
}
