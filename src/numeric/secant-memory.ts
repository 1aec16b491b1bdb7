import { dot } from "./linear.js";

/** A step must show this share of the curvature that was expected of it. */
const LEAST_CURVATURE = 0.2;
/** The most by which the identity is scaled up, for directions that no step has seen. */
const LARGEST_SCALE = 100;

/**
 * The limited-memory BFGS estimate H of an inverse curvature, from the last few steps s and falls y of the gradient.
 * It starts from the identity, and costs time linear in the number of coordinates.
 */
export class SecantMemory {
  private readonly steps: Float64Array;
  private readonly falls: Float64Array;
  /** s′y of each pair. */
  private readonly products: Float64Array;
  private readonly weights: Float64Array;
  private count = 0;
  private scale = 1;

  constructor(
    private readonly n: number,
    private readonly depth: number,
  ) {
    this.steps = new Float64Array(n * depth);
    this.falls = new Float64Array(n * depth);
    this.products = new Float64Array(depth);
    this.weights = new Float64Array(depth);
  }

  get isEmpty(): boolean {
    return this.count === 0;
  }

  clear(): void {
    this.count = 0;
    this.scale = 1;
  }

  /**
   * Learns from a step that was `length` times H × `before`, and led to the gradient `after`. Where the function curves
   * too little, or upwards, the fall is mixed with the one that H expected, as Powell proposed.
   */
  add(step: Float64Array, length: number, before: Float64Array, after: Float64Array): void {
    const { n, steps, falls } = this;
    const rise = dot(step, before);
    const found = rise - dot(step, after);
    const expected = length * rise;
    if (!(expected > 0)) return;
    const share = found >= LEAST_CURVATURE * expected ? 1 : ((1 - LEAST_CURVATURE) * expected) / (expected - found);
    const slot = this.count++ % this.depth;
    let squares = 0;
    for (let i = 0; i < n; i++) {
      const fall = share * (before[i] - after[i]) + (1 - share) * length * before[i];
      steps[slot * n + i] = step[i];
      falls[slot * n + i] = fall;
      squares += fall * fall;
    }
    this.products[slot] = share * found + (1 - share) * expected;
    this.scale = Math.max(1, Math.min(LARGEST_SCALE, this.products[slot] / squares));
  }

  /** Writes H × gradient, by the two-loop recursion. */
  apply(gradient: Float64Array, out: Float64Array): void {
    const { n, depth, count, steps, falls, products, weights } = this;
    const oldest = Math.max(0, count - depth);
    out.set(gradient);
    for (let pair = count - 1; pair >= oldest; pair--) {
      const slot = pair % depth;
      weights[slot] = this.product(steps, slot, out) / products[slot];
      this.addMultiple(falls, slot, -weights[slot], out);
    }
    for (let i = 0; i < n; i++) out[i] *= this.scale;
    for (let pair = oldest; pair < count; pair++) {
      const slot = pair % depth;
      this.addMultiple(steps, slot, weights[slot] - this.product(falls, slot, out) / products[slot], out);
    }
  }

  private product(vectors: Float64Array, slot: number, other: Float64Array): number {
    const { n } = this;
    let total = 0;
    for (let i = 0, at = slot * n; i < n; i++, at++) total += vectors[at] * other[i];
    return total;
  }

  private addMultiple(vectors: Float64Array, slot: number, multiple: number, out: Float64Array): void {
    const { n } = this;
    for (let i = 0, at = slot * n; i < n; i++, at++) out[i] += multiple * vectors[at];
  }
}
