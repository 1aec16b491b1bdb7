import type { Factor } from "../../em/factor.js";
import { atLeast } from "../../numeric/arrays.js";
import type { Profiles } from "../../numeric/basis.js";
import { norm } from "../../numeric/linear.js";
import type { QuadratureRule } from "../../numeric/quadrature.js";

/**
 * A rule's nodes as each unit has them: z moved to centre + scale × z, where in several dimensions the scale is a lower
 * triangle. A unit may have several sets, one for each state of a mixture. Without adaptation all are those of unit 0.
 */
export class Nodes {
  readonly count: number;
  readonly dimensions: number;
  /** The centres, the scales, and how often each set has moved. */
  readonly placement: Float64Array;
  readonly centre: Float64Array;
  readonly scale: Float64Array;
  readonly timesMoved: Float64Array;

  constructor(
    readonly rule: QuadratureRule,
    nUnits: number,
    readonly sets = 1,
  ) {
    this.count = rule.logWeights.length;
    const q = (this.dimensions = rule.nodes.length / this.count);
    const n = nUnits * sets;
    this.placement = new Float64Array(n * (q + q * q + 1));
    this.centre = this.placement.subarray(0, n * q);
    this.scale = this.placement.subarray(n * q, n * (q + q * q));
    this.timesMoved = this.placement.subarray(n * (q + q * q));
    for (let set = 0; set < n; set++) for (let e = 0; e < q; e++) this.scale[(set * q + e) * q + e] = 1;
  }

  /** Coordinate e of one node of a set. */
  at(set: number, node: number, e: number): number {
    const { dimensions: q, scale, rule } = this;
    let value = this.centre[set * q + e];
    for (let f = 0; f <= e; f++) value += scale[(set * q + e) * q + f] * rule.nodes[node * q + f];
    return value;
  }
}

/** The number of the unit that has an initial profile, which is its last column. */
export function unitOfProfile({ data, width }: Profiles, r: number): number {
  return data[(r + 1) * width - 1];
}

/** The rule's own weights, as masses with no parameters. */
export class RuleMasses implements Factor {
  readonly logScale = false;
  readonly width: number;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);

  constructor(private readonly rule: QuadratureRule) {
    this.width = rule.logWeights.length;
  }

  evaluate(_theta: Float64Array, profiles: Profiles): void {
    const size = profiles.count * this.width;
    if (this.value.length >= size) return;
    this.value = Float64Array.from({ length: size }, (_, cell) =>
      Math.exp(Math.max(this.rule.logWeights[cell % this.width], -200)),
    );
    this.count = new Float64Array(size);
  }

  interactions(): number[][] {
    return [];
  }

  collectScore(_theta: Float64Array, _profiles: Profiles, from: number, to: number): void {
    this.count.fill(0, from * this.width, to * this.width);
  }
}

/** The logs of the weights of moved nodes u: w × |scale| × φ(u) / φ(z). A row is nodes × sets. */
export class MovedMasses implements Factor {
  readonly logScale = true;
  readonly width: number;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);
  /** log w − log φ(z), but for a constant. */
  private readonly heights: Float64Array;

  constructor(private readonly nodes: Nodes) {
    const { count, sets, dimensions: q, rule } = nodes;
    this.width = count * sets;
    this.heights = rule.logWeights.map((log, g) => log + norm(rule.nodes.subarray(g * q, (g + 1) * q)) ** 2 / 2);
  }

  evaluate(_theta: Float64Array, profiles: Profiles): void {
    const { width, nodes, heights } = this;
    const { count, sets, dimensions: q, centre, scale } = nodes;
    const z = nodes.rule.nodes;
    const value = (this.value = atLeast(this.value, profiles.count * width));
    this.count = atLeast(this.count, profiles.count * width);
    for (let r = 0; r < profiles.count; r++) {
      for (let own = 0, set = unitOfProfile(profiles, r) * sets; own < sets; own++, set++) {
        let volume = 1;
        for (let e = 0; e < q; e++) volume *= scale[(set * q + e) * q + e];
        const logVolume = Math.log(volume);
        const first = r * width + own;
        for (let g = 0; g < count; g++) value[first + g * sets] = heights[g] + logVolume;
        if (q > 1) {
          for (let g = 0; g < count; g++)
            for (let e = 0; e < q; e++) value[first + g * sets] -= nodes.at(set, g, e) ** 2 / 2;
        } else for (let g = 0; g < count; g++) value[first + g * sets] -= (centre[set] + volume * z[g]) ** 2 / 2;
      }
    }
  }

  interactions(): number[][] {
    return [];
  }

  collectScore(_theta: Float64Array, _profiles: Profiles, from: number, to: number): void {
    this.count.fill(0, from * this.width, to * this.width);
  }
}
