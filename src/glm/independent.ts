import { createCells } from "./cells.js";
import { SMALLEST } from "./exponentials.js";
import type { Cells, Kernel } from "./family.js";

/**
 * Up to this many probabilities are multiplied as they are, which spares a log per cell. Their product meets the floor
 * of 1e-200 only if one of them is under 1e-50, whereas many ordinary probabilities could take it there.
 */
const MOST_FACTORS = 4;

/**
 * Responses that are independent given the state: value = Π_h value_h, or Σ_h log value_h on the log scale.
 * Each member fills its own predictors of `derivative`. Arrays are laid out as `Cells` says.
 */
export class IndependentKernel implements Kernel {
  readonly logScale: boolean;
  /** The caller's workspace, but for a `value` of its own. */
  private readonly view = createCells(0, 0, 0, 0);

  constructor(readonly members: Kernel[]) {
    this.logScale = members.length > MOST_FACTORS || members.some((member) => member.logScale);
  }

  measure(cells: Cells, from: number, to: number): void {
    const { members, logScale } = this;
    const view = this.viewOf(cells);
    const value = cells.value;
    const factor = view.value;
    const start = from * cells.k;
    const end = to * cells.k;
    members[0].measure(cells, from, to);
    if (logScale && !members[0].logScale) for (let at = start; at < end; at++) value[at] = Math.log(value[at]);
    for (let h = 1; h < members.length; h++) {
      members[h].measure(view, from, to);
      if (members[h].logScale) for (let at = start; at < end; at++) value[at] += factor[at];
      else if (logScale) for (let at = start; at < end; at++) value[at] += Math.log(factor[at]);
      else for (let at = start; at < end; at++) value[at] = Math.max(value[at] * factor[at], SMALLEST);
    }
  }

  private viewOf(cells: Cells): Cells {
    const view = this.view;
    view.k = cells.k;
    view.predictors = cells.predictors;
    view.data = cells.data;
    view.width = cells.width;
    view.base = cells.base;
    view.points = cells.points;
    view.derivative = cells.derivative;
    if (view.value.length < cells.value.length) view.value = new Float64Array(cells.value.length);
    return view;
  }
}
