import { sum } from "../numeric/arrays.js";
import { norm, plus } from "../numeric/linear.js";
import type { Point } from "../numeric/optimise.js";
import { FLAT, type Inverse, invertInformation } from "./information.js";
import { Likelihood } from "./likelihood.js";
import { FAR } from "./maximise.js";

/** A sample has this many units for each parameter, and is tried if that is at most `share` of them. */
const SAMPLE = { perParameter: 12, share: 0.3 };
const STEP = 1e-3;
/** Differences cost a pass for each direction, and beyond this share of the parameters the Hessian costs less. */
const MOST_DIFFERENCED = 0.25;

async function splitByScores(likelihood: Likelihood, point: Point): Promise<ReturnType<typeof invertInformation>> {
  const outer = await likelihood.outerProduct(point.theta);
  return invertInformation({ observed: outer, outer }, point.gradient);
}

/** Whether evenly spaced units show that the scores span every direction. More units only add to their products. */
async function spanInSample({ model, blocks, pause }: Likelihood, point: Point): Promise<boolean> {
  const stride = Math.floor(sum(blocks.map(({ nUnits }) => nUnits)) / (SAMPLE.perParameter * model.size));
  if (stride * SAMPLE.share < 1 || point.theta.some((value) => Math.abs(value) > FAR)) return false;
  const sample = blocks.map((block) => {
    const weight = new Float64Array(block.nUnits);
    for (let unit = 0; unit < block.nUnits; unit += stride) weight[unit] = block.weight[unit];
    return { ...block, weight };
  });
  return (await splitByScores(new Likelihood(model, sample, pause), point)).flat.length === 0;
}

/**
 * The flat directions at the end of an ascent, where they can be told without the Hessian; else null. Along a ridge, and
 * at the saddle of two equal states, no unit has a score. Only the ridge then leaves the total score as it is.
 */
export async function flatByScores(likelihood: Likelihood, point: Point): Promise<Inverse["flat"] | null> {
  if (await spanInSample(likelihood, point)) return [];
  const { flat, atBound } = await splitByScores(likelihood, point);
  if (flat.length - atBound > MOST_DIFFERENCED * point.theta.length) return null;
  for (const direction of flat.slice(atBound)) {
    const { gradient } = await likelihood.evaluate(plus(point.theta, direction, STEP));
    if (!(norm(plus(gradient, point.gradient, -1)) < FLAT * STEP)) return null;
  }
  return flat;
}
