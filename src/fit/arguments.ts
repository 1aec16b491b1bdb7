import type { Frame } from "../data/frame/types.js";
import { familyOf } from "../glm/families.js";
import type { Specification } from "../model/specification.js";
import type { LatentStructure } from "../model/structure.js";
import { PanelmixError } from "../numeric/errors.js";
import { checkClusters } from "../result/sampling.js";

/** Refuses a model that these data cannot identify whatever their values. */
export function checkEnoughData(
  { leastRows: needed }: LatentStructure,
  { latent, responses }: Specification,
  frame: Frame,
): void {
  checkClusters(frame);
  const { start } = frame;
  if (responses.length > 1 || familyOf(responses[0]).showsEffectInOneRow?.(responses[0])) return;
  if (start.some((end, unit) => unit > 0 && end - start[unit - 1] >= needed)) return;
  const message = `No unit has ${needed} modelled rows, so latent ${latent} cannot be told from the response's own noise. Use more waves, or a simpler latent.`;
  throw new PanelmixError("too-few-waves", message);
}
