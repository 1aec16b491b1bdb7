import { checkPanel, type Panel } from "../../data/panel/panel.js";
import { type AnyFit, checkAnyFit } from "../../estimators/saved.js";

/**
 * The pictures of `report`, each as a standalone SVG under a name such as `coefficients`, `transition` or `paths`.
 * Only those that apply to the model are there. Their looks may change between releases.
 *
 * @example
 * const { paths } = await plots(model, data);
 */
export async function plots(fit: AnyFit, data: Panel): Promise<Record<string, string>> {
  const checked = checkAnyFit(fit);
  checkPanel(data);
  const [{ gallery }, { draw }] = await Promise.all([import("./gallery.js"), import("./figure.js")]);
  const figures = Object.values(gallery(checked, data).sections).flat();
  return Object.fromEntries(figures.map((figure) => [figure.name, draw(figure)]));
}
