import type { Frame } from "../data/frame/types.js";
import type { Specification } from "../model/specification.js";
import { PanelmixError } from "../numeric/errors.js";

/** Refuses a model that these data cannot identify whatever their values. */
export function checkEnoughData({ latent, responses }: Specification, { start, clusters, request }: Frame): void {
  if (clusters?.every((cluster) => cluster === clusters[0])) {
    throw new PanelmixError(
      "one-cluster",
      `All units have the same ${request.cluster}, and robust errors need many clusters. Name another column, or remove cluster.`,
    );
  }
  const needed = { normal: 2, ar1: 3 }[latent as string] ?? 1;
  // A count's variance is tied to its mean, so even one row shows an effect.
  if (responses.length > 1 || responses[0].family === "poisson" || responses[0].trials) return;
  if (start.some((end, unit) => unit > 0 && end - start[unit - 1] >= needed)) return;
  const message = `No unit has ${needed} modelled rows, so latent ${latent} cannot be told from the response's own noise. Use more waves, or a simpler latent.`;
  throw new PanelmixError("too-few-waves", message);
}
