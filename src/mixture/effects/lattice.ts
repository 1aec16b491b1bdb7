import { range } from "../../numeric/arrays.js";
import { cholesky, dot, multiply, norm, plus, rowsOf } from "../../numeric/linear.js";

/** The first step and reach, in standard deviations. */
const STEP = 0.75;
export const REACH = 6.5;
/** If the even and odd nodes' shares differ by this, the trapezoid rule is good to five digits or more. */
const MOST_IMBALANCE = 2e-3;
/** The most posterior that the outermost nodes may hold. */
const MOST_AT_EDGE = 1e-6;
const MOST_NODES = 20_000;

/** Evenly spaced nodes for standard normal effects: centre + lower × z, with z on a lattice within a ball. */
export class Lattice {
  /** Each node's whole numbers of steps, and its effects. */
  private readonly places: number[][];
  readonly effects: Float64Array[];

  private constructor(
    private readonly centre: Float64Array,
    private readonly lower: Float64Array,
    private readonly steps: number[],
    private readonly reach: number,
  ) {
    const along = steps.map((step) => range(2 * Math.floor(reach / step) + 1).map((i) => i - Math.floor(reach / step)));
    this.places = along
      .reduce((sofar: number[][], own) => sofar.flatMap((place) => own.map((i) => [...place, i])), [[]])
      .filter((place) => norm(this.coordinates(place)) <= reach);
    this.effects = this.places.map((place) => plus(centre, multiply(lower, this.coordinates(place))));
  }

  static standard(q: number): Lattice {
    const identity = new Float64Array(q * q).map((_, at) => Number(at % (q + 1) === 0));
    return new Lattice(
      new Float64Array(q),
      identity,
      range(q).map(() => STEP),
      REACH,
    );
  }

  private coordinates(place: number[]): number[] {
    return place.map((i, e) => i * this.steps[e]);
  }

  /** The log of each node's prior mass, but for a constant that all lattices share. */
  logMasses(): Float64Array {
    const q = this.steps.length;
    const volume = this.steps.reduce((total, step, e) => total + Math.log(step * this.lower[e * q + e]), 0);
    return Float64Array.from(this.effects, (effects) => volume - dot(effects, effects) / 2);
  }

  /** Slopes in the effects, as slopes in z. */
  slopesOf(slopes: Float64Array): number[] {
    const q = this.steps.length;
    return range(q).map((f) => range(q).reduce((total, e) => total + slopes[e] * this.lower[e * q + f], 0));
  }

  /** The same lattice with steps of at most these and at least this reach; null if it has them, or would be too large. */
  atLeast(steps: number[], reach: number): Lattice | null {
    if (reach <= this.reach && steps.every((step, e) => step >= this.steps[e])) return null;
    const finer = steps.map((step, e) => (step < this.steps[e] ? 0.85 * step : this.steps[e]));
    const wider = reach > this.reach ? reach + 0.5 : this.reach;
    const count = finer.reduce((total, step) => (total * 1.7 * wider) / step, 1);
    if (count <= MOST_NODES) return new Lattice(this.centre, this.lower, finer, wider);
    const halfway = finer.map((step, e) => Math.sqrt(step * this.steps[e]));
    return halfway.some((step, e) => step < 0.9 * this.steps[e]) ? this.atLeast(halfway, this.reach) : null;
  }

  /** A lattice that suits a posterior over these nodes better; null if this one will do. Unless it `follows`, it only grows. */
  betterFor(posterior: Float64Array, follows: boolean): Lattice | null {
    const moved = follows ? this.movedTo(posterior) : null;
    if (moved) return moved;
    const { places, steps, reach } = this;
    const share = (of: (place: number[]) => number): number =>
      posterior.reduce((total, p, g) => total + p * of(places[g]), 0);
    const finer = steps.map((step, e) =>
      Math.abs(share((place) => 1 - 2 * (place[e] & 1))) > MOST_IMBALANCE ? 0.7 * step : step,
    );
    const atEdge = share((place) => Number(norm(this.coordinates(place)) > reach - STEP));
    return this.atLeast(finer, atEdge > MOST_AT_EDGE ? 1.25 * reach : reach);
  }

  private movedTo(posterior: Float64Array): Lattice | null {
    const { places, steps, lower } = this;
    const q = steps.length;
    const [mean, covariance] = [new Float64Array(q), new Float64Array(q * q)];
    places.forEach((place, g) => {
      const z = this.coordinates(place);
      for (let e = 0; e < q; e++) mean[e] += posterior[g] * z[e];
      for (let at = 0; at < q * q; at++) covariance[at] += posterior[g] * z[at % q] * z[Math.floor(at / q)];
    });
    // A posterior on one node is known only to lie between its neighbours, or anywhere beyond the last.
    const floor = (e: number): number => (norm(mean) > this.reach - 1 ? 2 : steps[e] / 3) ** 2;
    const root = cholesky(
      covariance.map(
        (value, at) => value - mean[at % q] * mean[Math.floor(at / q)] + (at % (q + 1) === 0 ? floor(at % q) : 0),
      ),
      q,
    );
    const isNear = norm(mean) < 0.7 && root?.every((value, at) => Math.abs(value - Number(at % (q + 1) === 0)) < 0.25);
    if (isNear || !root) return null;
    const product = rowsOf(lower, q).flatMap((row) =>
      range(q).map((f) => row.reduce((total, value, l) => total + value * root[l * q + f], 0)),
    );
    return new Lattice(
      plus(this.centre, multiply(lower, mean)),
      Float64Array.from(product),
      steps.map(() => STEP),
      REACH,
    );
  }
}
