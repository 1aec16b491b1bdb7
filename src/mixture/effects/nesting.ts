import { refuseNesting, type SavedLatent } from "../../model/structure.js";
import { refuse } from "../../numeric/errors.js";
import type { BaseFit } from "../../result/types.js";

type Saved = SavedLatent & Pick<BaseFit, "coefficients">;

/**
 * The number of normal effects that only the larger of two fits has, each of which is at a bound in the smaller.
 * `terms` are each one's effects.
 */
export function addedEffects(smaller: Saved, larger: Saved, [few, many]: string[][]): number {
  const lost = few.find((term) => !many.includes(term));
  if (lost) refuseNesting(`Only the smaller fit has a random effect of ${lost}`);
  const isCorrelated = ({ latent }: Saved, a: string, b: string): boolean => {
    const [i, j] = [a, b].map((term) => latent.effects?.terms.indexOf(term) ?? 0);
    return Boolean(latent.effectCorrelations?.[i][j]);
  };
  if (few.some((a) => few.some((b) => a !== b && isCorrelated(smaller, a, b) && !isCorrelated(larger, a, b))))
    refuseNesting("Only the smaller fit has a correlation between its random effects");
  if (few.length === 0 && larger.coefficients.some(({ part, term }) => part === "effect" && term === "loading")) {
    const message =
      "The loadings of the effects vanish under the null, so the ratio is not chi-squared. Compare the fits' AIC or BIC.";
    refuse("boundary-hypothesis", message);
  }
  return many.length - few.length;
}
