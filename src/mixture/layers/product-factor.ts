import type { BlockDiagonal } from "../../em/block-diagonal.js";
import { CellGradients } from "../../em/cell-gradients.js";
import { addInformation, differentiate } from "../../em/derivatives.js";
import { type ClosedForm, type Factor, hasParameters } from "../../em/factor.js";
import type { Step } from "../../em/step.js";
import { atLeast, range } from "../../numeric/arrays.js";
import type { Profiles } from "../../numeric/basis.js";

/** One of the factors of a product. */
export interface Multiplicand {
  factor: Factor;
  /** Its cell that is in a cell of the product; -1 if none is. */
  cellOf(cell: number): number;
  /** Where in a profile its covariates begin. Default: 0. */
  firstColumn?: number;
}

/** A multiplicand, with its cells `own` that are in the product's `cells`. */
interface Placed extends Multiplicand {
  cells: Int32Array;
  own: Int32Array;
}

function profilesOf({ firstColumn }: Multiplicand, profiles: Profiles): Profiles {
  return firstColumn ? { ...profiles, data: profiles.data.subarray(firstColumn) } : profiles;
}

/** A step whose statistics lie further on. */
function shifted(step: Step, by: number): Step {
  return {
    parameters: step.parameters,
    size: step.size,
    prepare: (expectation, first, out, at) => step.prepare(expectation, first + by, out, at),
    move: step.move.bind(step),
    release: step.release?.bind(step),
  };
}

/**
 * A table whose cells are products of the cells of other factors, each of which gets the counts of the cells that it is
 * in. So the masses of a layer go with the initial probabilities inside it, and the moves of each class are one block.
 */
export class ProductFactor implements Factor {
  readonly logScale: boolean;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);
  private readonly parts: Placed[];
  /** The parts that have parameters. */
  private readonly free: Placed[];
  private readonly empty: Float64Array;
  private readonly gradients = new CellGradients();

  /** A cell that is not `possible` is 0, and any other that no part is in is 1. */
  constructor(
    readonly width: number,
    parts: Multiplicand[],
    isPossible: (cell: number) => boolean = () => true,
  ) {
    this.parts = parts.map((part) => {
      const cells = Int32Array.from(range(width).filter((cell) => part.cellOf(cell) >= 0));
      return { ...part, cells, own: cells.map((cell) => part.cellOf(cell)) };
    });
    this.free = this.parts.filter(({ factor }) => hasParameters(factor));
    this.logScale = parts.some(({ factor }) => factor.logScale);
    const empty = Float64Array.from(range(width), (cell) => Number(isPossible(cell)));
    this.empty = this.logScale ? empty.map(Math.log) : empty;
  }

  evaluate(theta: Float64Array, profiles: Profiles): void {
    const { width, logScale, empty } = this;
    const value = (this.value = atLeast(this.value, profiles.count * width));
    this.count = atLeast(this.count, profiles.count * width);
    for (let r = 0; r < profiles.count; r++)
      for (let cell = 0; cell < width; cell++) value[r * width + cell] = empty[cell];
    for (const part of this.parts) {
      const { factor, cells, own } = part;
      factor.evaluate(theta, profilesOf(part, profiles));
      const table = logScale === factor.logScale ? factor.value : factor.value.map(Math.log);
      for (let r = 0, at = 0, from = 0; r < profiles.count; r++, at += width, from += factor.width) {
        if (logScale) for (let i = 0; i < cells.length; i++) value[at + cells[i]] += table[from + own[i]];
        else for (let i = 0; i < cells.length; i++) value[at + cells[i]] *= table[from + own[i]];
      }
    }
  }

  /** Adds some profiles' counts to those of a part. */
  private handOn({ factor, cells, own }: Placed, count: Float64Array, from: number, to: number): void {
    const theirs = factor.count;
    for (let r = from; r < to; r++)
      for (let i = 0; i < cells.length; i++) theirs[r * factor.width + own[i]] += count[r * this.width + cells[i]];
  }

  /** Lets a part hold the counts for a while. */
  private lend(part: Placed, count: Float64Array, profiles: Profiles, work: (own: Profiles) => void): void {
    this.handOn(part, count, 0, profiles.count);
    work(profilesOf(part, profiles));
    part.factor.count.fill(0);
  }

  collectScore(theta: Float64Array, profiles: Profiles, from: number, to: number, score: Float64Array): void {
    for (const part of this.free) {
      this.handOn(part, this.count, from, to);
      part.factor.collectScore(theta, profilesOf(part, profiles), from, to, score);
    }
    this.count.fill(0, from * this.width, to * this.width);
  }

  /** Parts that meet in a cell meet in the products of its gradient too, which Louis's identity needs room for. */
  interactions(): number[][] {
    const sets = this.free.flatMap(({ factor }) => factor.interactions());
    return this.free.some(({ cells, factor }) => cells.length > factor.width) ? [sets.flat()] : sets;
  }

  closedForm(): ClosedForm {
    let nStatistics = 0;
    const closed = this.free.flatMap((part) => {
      const form = part.factor.closedForm?.();
      return form ? { part, form, first: (nStatistics += form.nStatistics) - form.nStatistics } : [];
    });
    return {
      steps: closed.flatMap(({ form, first }) => form.steps.map((step) => shifted(step, first))),
      nStatistics,
      tally: (profiles, count, statistics, at) => {
        for (const { part, form, first } of closed)
          this.lend(part, count, profiles, (own) => form.tally(own, part.factor.count, statistics, at + first));
      },
    };
  }

  addInformation(theta: Float64Array, profiles: Profiles, information: BlockDiagonal, exact: boolean): void {
    for (const part of this.free)
      this.lend(part, this.count, profiles, (own) => addInformation(part.factor, theta, own, information, exact));
  }

  /** The terms of a part whose cells repeat span them all. Any other part has its cells in order, after those before it. */
  differentiate(theta: Float64Array, profiles: Profiles, r: number, out: CellGradients): void {
    const { gradients } = this;
    for (const part of this.free) {
      const { factor, cells, own } = part;
      differentiate(factor, theta, profilesOf(part, profiles), r, gradients);
      const { from, to, at, first, coefficient, parameter, weight } = gradients;
      for (let term = 0; term < gradients.count; term++) {
        const [low, high] = cells.length > factor.width ? [0, cells.length] : [from[term], to[term]];
        const start = out.open(cells[low], cells[high - 1] + 1);
        for (let i = low; i < high; i++)
          out.coefficient[start + cells[i]] =
            own[i] >= from[term] && own[i] < to[term] ? coefficient[at[term] + own[i]] : 0;
        for (let e = first[term]; e < first[term + 1]; e++) out.add(parameter[e], weight[e]);
      }
    }
  }
}
