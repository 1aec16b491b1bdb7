import { range, sum } from "../numeric/arrays.js";
import { addOuter, type Axis, congruence, dot, eigen, fromAxes, mirror, multiply, plus } from "../numeric/linear.js";
import { DrawRows } from "./draw-rows.js";
import { drawsPerUnit, type SamplingDesign } from "./sampling.js";

/** An estimator's information, unit by unit, in coordinates that are roughly whitened. */
export interface UnitInformation {
  nUnits: number;
  /** The number of parameters. */
  size: number;
  /** Rows r, one after another, for which Σ rr′ is the unit's information at a weight of 1. The next call may reuse them. */
  rows(unit: number): Float64Array;
}

/** `count` equal independent draws: a cluster, a unit, or the units that a frequency weight stands for. */
interface Draw {
  units: number[];
  count: number;
}

/** A draw's whitened rows z, with J = Σ weight × zz′ and K = Σ variance × zz′. */
interface WhitenedDraw {
  rows: { z: Float64Array; weight: number; variance: number }[];
  /** The trace of J. */
  leverage: number;
}

/** What Satterthwaite's approximation says of one estimate's CR2 variance. */
export interface Satterthwaite {
  df: number;
  /** Its expectation over the true variance. It is below 1 if some draw alone determines a part of the estimate. */
  share: number;
}

/** A draw with less leverage than this is too slight to matter to any one estimate, and is taken as even over them. */
const SLIGHT = 1e-3;
/** A direction in which a draw has all but this share of the information leaves it no residual. */
const NO_RESIDUAL = 1e-8;
/** Of a z test's excess size with G equal draws, this part is due to the variance's bias, and the rest to its noise. */
const BIAS_PART = 0.3;

function listDraws(design: SamplingDesign, nUnits: number): Draw[] {
  const copies = drawsPerUnit(design);
  const { clusters } = design;
  if (!clusters) return range(nUnits).map((unit) => ({ units: [unit], count: copies?.[unit] ?? 1 }));
  const draws = new Map<number, Draw>();
  clusters.forEach((cluster, unit) => {
    if (!draws.has(cluster)) draws.set(cluster, { units: [], count: 1 });
    draws.get(cluster)!.units.push(unit);
  });
  return [...draws.values()];
}

function addMultiple(target: Float64Array, source: Float64Array, factor: number): void {
  for (let j = 0; j < target.length; j++) target[j] += factor * source[j];
}

/**
 * How much each independent draw weighs in an estimate. In coordinates where the whole information is I, draw g has the
 * information J_g, and under the working model its score u_g has the variance K_g. That is J_g but for sampling weights,
 * which enter it squared. The score at the estimate is u_g − J_g Σ u, so a draw's own share is missing from it: the
 * scores alone cannot show that one draw determines an estimate.
 */
export class Leverage {
  private readonly draws: Draw[];
  /** The axes of the whole information, less any in which there is none. */
  private readonly axes: Axis[];
  private readonly whitening: Float64Array[];
  /** Σ K_g. */
  private readonly variance: Float64Array;

  constructor(
    readonly design: SamplingDesign,
    private readonly information: UnitInformation,
  ) {
    const { nUnits, size } = information;
    const total = new Float64Array(size * size);
    const squared = design.frequency || !design.weights ? total : new Float64Array(size * size);
    for (let unit = 0; unit < nUnits; unit++) {
      const rows = information.rows(unit);
      const weight = design.weights?.[unit] ?? 1;
      for (let at = 0; at < rows.length; at += size) {
        const row = rows.subarray(at, at + size);
        addOuter(total, row, weight);
        if (squared !== total) addOuter(squared, row, weight * weight);
      }
    }
    const axes = eigen(mirror(total, size), size);
    this.axes = axes.filter(({ value }) => value > 1e-13 * axes.at(-1)!.value);
    this.whitening = this.axes.map(({ value, vector }) => vector.map((entry) => entry / Math.sqrt(value)));
    this.variance = congruence(this.whitening, mirror(squared, size));
    this.draws = listDraws(design, nUnits).filter(({ count }) => count > 0);
  }

  private whiten(source: ArrayLike<number>, at = 0): Float64Array {
    const { whitening } = this;
    const z = new Float64Array(whitening.length);
    for (let a = 0; a < z.length; a++) {
      const axis = whitening[a];
      let total = 0;
      for (let j = 0; j < axis.length; j++) total += axis[j] * source[at + j];
      z[a] = total;
    }
    return z;
  }

  /** The whitened gradient of each estimate, scaled so that its working variance is 1. */
  private contrasts(gradients: ArrayLike<number>[]): Float64Array[] {
    return gradients.map((gradient) => {
      const c = this.whiten(gradient);
      const error = Math.sqrt(dot(c, multiply(this.variance, c)));
      return c.map((value) => value / error || 0);
    });
  }

  private open({ units, count }: Draw): WhitenedDraw {
    const { design, information } = this;
    const draw: WhitenedDraw = { rows: [], leverage: 0 };
    for (const unit of units) {
      const rows = information.rows(unit);
      const weight = (design.weights?.[unit] ?? 1) / count;
      const variance = design.frequency ? weight : weight * weight;
      for (let at = 0; at < rows.length; at += information.size) {
        const z = this.whiten(rows, at);
        draw.rows.push({ z, weight, variance });
        draw.leverage += weight * dot(z, z);
      }
    }
    return draw;
  }

  /** J v and K v. */
  private apply({ rows }: WhitenedDraw, v: Float64Array): [Float64Array, Float64Array] {
    const byJ = new Float64Array(v.length);
    const byK = this.design.frequency ? byJ : new Float64Array(v.length);
    for (const { z, weight, variance } of rows) {
      const along = dot(z, v);
      addMultiple(byJ, z, weight * along);
      if (byK !== byJ) addMultiple(byK, z, variance * along);
    }
    return [byJ, byK];
  }

  /**
   * For each estimate, the number of equal draws with which a sandwich would be as poor. Its noise is Σ (c′K_g c)², as
   * in Carter, Schnepel and Steigerwald (2017), and its bias Σ c′K_g J_g c. With G equal draws both are 1/G.
   */
  effectiveClusters(gradients: ArrayLike<number>[]): number[] {
    const { design, information, whitening } = this;
    const n = this.axes.length;
    // The contrasts are taken back to the rows' own coordinates, in which dummies are mostly 0.
    const contrasts = this.contrasts(gradients).map((c) => {
      const own = new Float64Array(information.size);
      whitening.forEach((axis, a) => addMultiple(own, axis, c[a]));
      return own;
    });
    const draw = new DrawRows(
      information.size,
      fromAxes(this.axes, information.size, (value) => 1 / value),
    );
    const trace = sum(range(n).map((a) => this.variance[a * (n + 1)]));
    const faults = new Float64Array(contrasts.length);
    let even = 0;
    for (const { units, count } of this.draws) {
      draw.clear();
      for (const unit of units) {
        const weight = (design.weights?.[unit] ?? 1) / count;
        draw.add(information.rows(unit), weight, design.frequency ? weight : weight * weight);
      }
      if (Math.max(draw.leverage, (n * draw.spread) / trace) < SLIGHT) even += count * (draw.spread / trace) ** 2;
      else for (let j = 0; j < contrasts.length; j++) faults[j] += count * draw.fault(contrasts[j], BIAS_PART);
    }
    return Array.from(faults, (fault) => (fault + even > 0 ? Math.max(1, 1 / (fault + even)) : 1));
  }

  /** v ↦ (I − J)^(−1/2) v, by the binomial series where that converges fast. */
  private inflation(draw: WhitenedDraw): (v: Float64Array) => Float64Array {
    if (draw.leverage < 0.05) {
      return (v) => {
        const total = v.slice();
        for (let k = 1, term = v, factor = 1; draw.leverage ** k > 1e-12; k++) {
          [term] = this.apply(draw, term);
          factor *= 1 - 0.5 / k;
          addMultiple(total, term, factor);
        }
        return total;
      };
    }
    const n = this.axes.length;
    const own = new Float64Array(n * n);
    for (const { z, weight } of draw.rows) addOuter(own, z, weight);
    const axes = eigen(mirror(own, n), n).filter(({ value }) => value > 1e-14);
    return (v) => {
      const total = v.slice();
      for (const { value, vector } of axes)
        addMultiple(total, vector, ((1 - value > NO_RESIDUAL ? (1 - value) ** -0.5 : 0) - 1) * dot(vector, v));
      return total;
    };
  }

  /**
   * Bell and McCaffrey's CR2: each draw's score times A = (I − J)^(−1/2). `scores` is units × size, weighted, and so
   * is the result. With a = Ac the variance of an estimate is Σ (a_g′û_g)², whose terms have the covariances
   * P_gh = [g = h] a_g′K_g a_g + b_g′e_h + e_g′b_h, where b = Ja and e = ½(ΣK)b − Ka. Then df = (tr P)² / tr P².
   */
  reduceBias(
    scores: Float64Array,
    gradients: ArrayLike<number>[],
  ): { scores: Float64Array; estimates: Satterthwaite[] } {
    const { size } = this.information;
    const contrasts = this.contrasts(gradients);
    const moments = contrasts.map(() => new ScoreProducts(this.axes.length));
    const adjusted = new Float64Array(scores.length);
    for (const each of this.draws) {
      const draw = this.open(each);
      if (draw.rows.length === 0) continue;
      const inflate = this.inflation(draw);
      for (const unit of each.units) {
        const score = inflate(this.whiten(scores, unit * size));
        const target = adjusted.subarray(unit * size, (unit + 1) * size);
        this.axes.forEach(({ value, vector }, a) => addMultiple(target, vector, score[a] * Math.sqrt(value)));
      }
      contrasts.forEach((c, j) => {
        const a = inflate(c);
        const [b, byK] = this.apply(draw, a);
        const whole = this.design.frequency ? b : multiply(this.variance, b);
        const e = plus(byK, whole, -0.5).map((value) => -value);
        moments[j].add(each.count, dot(a, byK), b, e);
      });
    }
    return { scores: adjusted, estimates: moments.map((each) => each.satterthwaite()) };
  }
}

/** tr P and tr P² for P_gh = [g = h] d_g + b_g′e_h + e_g′b_h, in time linear in the draws. */
class ScoreProducts {
  private trace = 0;
  private diagonal = 0;
  /** Σ bb′, Σ ee′ and Σ be′. */
  private readonly bb: Float64Array;
  private readonly ee: Float64Array;
  private readonly be: Float64Array;

  constructor(private readonly n: number) {
    [this.bb, this.ee, this.be] = range(3).map(() => new Float64Array(n * n));
  }

  add(count: number, d: number, b: Float64Array, e: Float64Array): void {
    const { n, be } = this;
    const shared = 2 * dot(b, e);
    this.trace += count * (d + shared);
    this.diagonal += count * d * (d + 2 * shared);
    addOuter(this.bb, b, count);
    addOuter(this.ee, e, count);
    for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) be[i * n + j] += count * b[i] * e[j];
  }

  satterthwaite(): Satterthwaite {
    const { n, be, trace } = this;
    const crossed = sum(be.map((value, at) => value * be[(at % n) * n + Math.floor(at / n)]));
    const squares = this.diagonal + 2 * (dot(mirror(this.bb, n), mirror(this.ee, n)) + crossed);
    return { df: trace > 1e-8 && squares > 0 ? Math.max(1, (trace * trace) / squares) : 1, share: trace };
  }
}
