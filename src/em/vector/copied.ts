import type { Profiles } from "../../numeric/basis.js";
import { type Heap, OutOfReach } from "../../numeric/vector/heap.js";
import type { BlockDiagonal } from "../block-diagonal.js";
import { CellGradients } from "../cell-gradients.js";
import { addGradientProducts, addInformation, differentiate } from "../derivatives.js";
import { type Factor, hasParameters, type Tables, type VectorFactor } from "../factor.js";
import type { Gradients, Term } from "./terms.js";

/** The most numbers in a table of gradients. */
const MOST_COEFFICIENTS = 2 ** 24;

/** Any factor, for the kernels: it does its own work in JavaScript, and its tables are copied. */
export class CopiedFactor implements VectorFactor {
  private theta!: Float64Array;
  private profiles!: Profiles;
  private tables!: Tables;
  private readonly isConstant: boolean;

  constructor(
    private readonly heap: Heap,
    private readonly factor: Factor,
    private readonly k: number,
  ) {
    this.isConstant = !hasParameters(factor);
  }

  evaluate(theta: Float64Array, profiles: Profiles): Tables {
    const { heap, factor } = this;
    const size = profiles.count * factor.width;
    this.theta = theta;
    this.profiles = profiles;
    factor.evaluate(theta, profiles);
    const value = heap.copy(factor.value.length === size ? factor.value : factor.value.subarray(0, size));
    return (this.tables = { value, count: heap.zeros(size), logScale: factor.logScale });
  }

  counted(): void {
    const { heap, factor, profiles, tables } = this;
    if (!this.isConstant) factor.count.set(heap.view(tables.count, profiles.count * factor.width));
  }

  collectScore(score: Float64Array): void {
    if (!this.isConstant) this.factor.collectScore(this.theta, this.profiles, 0, this.profiles.count, score);
  }

  discardCounts(): void {
    this.collectScore(new Float64Array(this.theta.length));
  }

  addInformation(information: BlockDiagonal, exact: boolean): void {
    addInformation(this.factor, this.theta, this.profiles, information, exact);
  }

  subtractGradientProducts(information: BlockDiagonal): void {
    addGradientProducts(this.factor, this.theta, this.profiles, information, -1);
  }

  /** Visits each parameter's part in the gradients of some cells, with a key for it and their distribution. */
  private eachPart(
    visit: (key: number, r: number, gradients: CellGradients, term: number, entry: number) => void,
  ): void {
    const { factor, theta, profiles, k } = this;
    const gradients = new CellGradients();
    for (let r = 0; r < profiles.count && !this.isConstant; r++) {
      differentiate(factor, theta, profiles, r, gradients);
      const { count, from, first, parameter } = gradients;
      for (let term = 0; term < count; term++) {
        const group = Math.floor(from[term] / k) * theta.length;
        for (let e = first[term]; e < first[term + 1]; e++) visit(group + parameter[e], r, gradients, term, e);
      }
    }
  }

  /** One term for each parameter and distribution, over all the cells that it reaches in any profile. */
  gradients(): Gradients {
    const { heap, factor, theta, profiles, k } = this;
    const byKey = new Array<Term | undefined>((factor.width / k) * theta.length).fill(undefined);
    this.eachPart((key, _r, { from, to, parameter }, term, e) => {
      const own = (byKey[key] ??= { from: from[term], to: 0, at: 0, scaleAt: 0, intercept: parameter[e], slopes: -1 });
      own.from = Math.min(own.from, from[term]);
      own.to = Math.max(own.to, to[term]);
    });
    const terms = byKey.filter((term) => term !== undefined);
    let stride = 0;
    for (const term of terms) {
      term.at = stride - term.from;
      term.scaleAt = -term.from;
      stride += term.to - term.from;
    }
    if (profiles.count * stride > MOST_COEFFICIENTS) throw new OutOfReach("The table of gradients is too large.");
    const coefficients = heap.zeros(profiles.count * stride);
    const table = heap.view(coefficients, profiles.count * stride);
    this.eachPart((key, r, { from, to, at, coefficient, weight }, term, e) => {
      const row = r * stride + byKey[key]!.at;
      for (let cell = from[term]; cell < to[term]; cell++)
        table[row + cell] += coefficient[at[term] + cell] * weight[e];
    });
    return { terms, coefficients, stride };
  }
}
