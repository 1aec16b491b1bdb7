import type { Frame } from "../data/frame/types.js";
import type { Specification } from "../model/specification.js";
import type { WorkingModel } from "../result/effective-clusters.js";
import type { Fit } from "./result.js";

/**
 * The linear model that weighs the rows roughly as a fit does. A unit effect shifts the weight from the differences
 * between units to the changes within them. Without one, a Poisson count weighs as much as its mean.
 */
export function workingModel(
  { main, rows }: Frame,
  { responses }: Specification,
  { coefficients, latent }: Pick<Fit, "coefficients" | "latent">,
): WorkingModel {
  if (responses.length > 1 || responses[0].family !== "poisson" || latent.k > 1 || latent.effects)
    return { icc: latent.icc };
  const slopes = main.columns.map(({ name }) => coefficients.find(({ term }) => term === name)?.estimate ?? 0);
  const predictor = (row: number): number =>
    main.columns.reduce((total, { values }, j) => total + slopes[j] * values[row], main.offset?.[row] ?? 0);
  return { precision: (row) => Math.exp(predictor(row) - predictor(rows[0])) };
}
