import type { Block } from "../em/blocks.js";
import type { Process } from "../em/contracts.js";
import type { Factor } from "../em/factor.js";

/** Below this, a product of probabilities may have lost a state to underflow. */
const SMALLEST_TOTAL = 1e-250;

/** A state drawn once per unit: L = Σ_c π_c Π_t f_tc, and the posterior of c is its term over L. */
export class Mixture<Masses extends Factor = Factor> implements Process {
  readonly transition = null;
  readonly isPlain = true;
  private readonly joint: Float64Array;

  constructor(
    readonly initial: Masses,
    readonly inner?: Process,
  ) {
    this.joint = new Float64Array(initial.width);
  }

  prepare(): void {}

  posterior(): Float64Array {
    return this.joint;
  }

  expect(block: Block, unit: number, emission: Factor, weight: number): number {
    const { joint, initial } = this;
    const k = joint.length;
    let logScale = 0;
    let total = emission.logScale || initial.logScale ? 0 : this.multiply(block, unit, emission.value);
    if (total < SMALLEST_TOTAL) {
      logScale = this.addLogs(block, unit, emission);
      total = 0;
      for (let c = 0; c < k; c++) total += joint[c];
    }
    const { count } = emission;
    const { index } = block.rows;
    const first = block.start[unit];
    const end = block.start[unit + 1];
    const masses = block.initial.index[unit] * k;
    const scale = 1 / total;
    for (let c = 0; c < k; c++) {
      joint[c] *= scale;
      const share = weight * joint[c];
      initial.count[masses + c] += share;
      for (let t = first; t < end; t++) count[index[t] * k + c] += share;
    }
    return logScale + Math.log(total);
  }

  /** Sets `joint` to each state's term, and returns their sum. */
  private multiply(block: Block, unit: number, value: Float64Array): number {
    const { joint } = this;
    const k = joint.length;
    const { index } = block.rows;
    const first = block.start[unit];
    const end = block.start[unit + 1];
    const mass = this.initial.value;
    const masses = block.initial.index[unit] * k;
    let total = 0;
    for (let c = 0; c < k; c++) {
      let product = mass[masses + c];
      for (let t = first; t < end; t++) product *= value[index[t] * k + c];
      joint[c] = product;
      total += product;
    }
    return total;
  }

  /** Sets `joint` to each state's term over a common factor, and returns that factor's log. */
  private addLogs(block: Block, unit: number, { value, logScale }: Factor): number {
    const { joint, initial } = this;
    const k = joint.length;
    const { index } = block.rows;
    const end = block.start[unit + 1];
    const masses = block.initial.index[unit] * k;
    let largest = -Infinity;
    for (let c = 0; c < k; c++) {
      let total = initial.logScale ? initial.value[masses + c] : 0;
      let product = 1;
      for (let t = block.start[unit]; t < end; t++) {
        if (logScale) total += value[index[t] * k + c];
        else product *= value[index[t] * k + c];
        if (product > 1e-100) continue;
        total += Math.log(product);
        product = 1;
      }
      joint[c] = logScale ? total : total + Math.log(product);
      if (joint[c] > largest) largest = joint[c];
    }
    for (let c = 0; c < k; c++) {
      const mass = initial.logScale ? 1 : initial.value[masses + c];
      const deficit = joint[c] - largest;
      joint[c] = deficit < -450 ? 0 : mass * Math.exp(deficit);
    }
    return largest;
  }
}
