import { addOuter } from "../../numeric/linear.js";
import type { StratumKernel, Pass } from "./pass.js";
import type { FixedSample } from "./sample.js";

/** Terms under e^−45 are left out of the sum over frequencies. */
const NEGLIGIBLE = 45;

/**
 * The conditional logit, ℓ = Σ yη − log e_s(exp η), with e_s the elementary symmetric function and s = Σ y.
 *
 * With p = logistic(η + a) and q = 1 − p for any a, ℓ = Σ log P(y_t) − log P(S = s), where S is a sum of independent
 * Bernoulli(p) draws. We take a so that S has a mean near s. Then P(S = s) is not small, and it is
 * (1/N) Σ_k c_k, with c_k = z^−s Π(q + pz) at the Nth roots of unity z.
 * That is exact once N > max(s, T − s), and exact to rounding once N exceeds about 9 standard deviations of S. Then
 * only some 20 of the c_k matter, so the time is linear in T, where the usual recursion for e_s is quadratic.
 *
 * With d = pq(z − 1)/(q + pz), m = Σ dx, and ⟨·⟩ the c-weighted mean over k, the derivatives are
 * E(y | s) = p + ⟨d⟩ and Var(Σ yx | s) = Σ ⟨pqz/(q + pz)²⟩ xx′ + ⟨mm′⟩ − ⟨m⟩⟨m⟩′.
 */
class ConditionalLogit {
  private readonly p: Float64Array;
  private readonly q: Float64Array;
  /** 1/(q + pz), by row. */
  private readonly inverseRe: Float64Array;
  private readonly inverseIm: Float64Array;
  /** Σ c d and Σ c pqz/(q + pz)², by row. */
  private readonly shift: Float64Array;
  private readonly spread: Float64Array;
  private readonly mRe: Float64Array;
  private readonly mIm: Float64Array;
  /** Σ c m, and the lower triangle of Σ c mm′. */
  private readonly first: Float64Array;
  private readonly second: Float64Array;

  constructor(private readonly sample: FixedSample) {
    const byRow = (): Float64Array => new Float64Array(sample.y.length);
    [this.p, this.q, this.inverseRe, this.inverseIm] = [byRow(), byRow(), byRow(), byRow()];
    [this.shift, this.spread] = [byRow(), byRow()];
    this.mRe = new Float64Array(sample.p);
    this.mIm = new Float64Array(sample.p);
    this.first = new Float64Array(sample.p);
    this.second = new Float64Array(sample.p ** 2);
  }

  /** Adds `copies` times the derivatives for the response y > cut, less the term in xx′, and returns as many ℓ. */
  add(pass: Pass, from: number, to: number, cut: number, copies: number, weight: number): number {
    const { p, q, shift, spread, first, second } = this;
    const { y } = this.sample;
    const { eta, residual, curvature, information } = pass;
    let s = 0;
    for (let r = from; r < to; r++) if (y[r] > cut) s++;
    const a = this.tilt(eta, from, to, s);
    let variance = 0;
    let logLik = 0;
    for (let r = from; r < to; r++) {
      shift[r] = 0;
      variance += spread[r] = p[r] * q[r];
      const chance = y[r] > cut ? p[r] : q[r];
      logLik += chance > 1e-300 ? Math.log(chance) : -Math.abs(eta[r] + a);
    }
    first.fill(0);
    second.fill(0);
    // By Bernstein's inequality S is this far from s with a chance under e^−40. An odd N keeps q + pz from 0.
    const n = Math.min(Math.max(s, to - from - s) + 1, Math.ceil(15 + Math.sqrt(178 + 80 * variance))) | 1;
    let total = 1;
    for (let k = 1; 2 * k < n; k++) {
      const angle = (2 * Math.PI * k) / n;
      if (variance * (1 - Math.cos(angle)) > NEGLIGIBLE) break;
      total += this.addFrequency(from, to, angle, (2 * Math.PI * ((k * s) % n)) / n);
    }
    for (let r = from; r < to; r++) {
      residual[r] += copies * ((y[r] > cut ? q[r] : -p[r]) - shift[r] / total);
      curvature[r] += (copies * spread[r]) / total;
      // Hájek's approximation from the rows' conditional variances, which is exact for two rows.
      const variance = Math.max(0, (p[r] + shift[r] / total) * (q[r] - shift[r] / total));
      pass.precision[r] += (copies * variance * (to - from)) / (to - from - 1);
    }
    const share = (copies * weight) / total;
    for (let at = 0; at < second.length; at++) information[at] += share * second[at];
    addOuter(information, first, -share / total);
    return copies * (logLik - Math.log(total / n));
  }

  /** Finds an a with Σ p within 1/4 of s, by Newton's method within a bracket, and leaves p and q at it. */
  private tilt(eta: Float64Array, from: number, to: number, s: number): number {
    const { p, q } = this;
    let a = Math.log(s / (to - from - s));
    let low = Infinity;
    let high = -Infinity;
    for (let r = from; r < to; r++) {
      low = Math.min(low, a - eta[r]);
      high = Math.max(high, a - eta[r]);
    }
    for (let round = 0; ; round++) {
      let excess = -s;
      let derivative = 0;
      for (let r = from; r < to; r++) {
        const odds = Math.exp(Math.min(eta[r] + a, 700));
        q[r] = 1 / (1 + odds);
        excess += p[r] = odds * q[r];
        derivative += p[r] * q[r];
      }
      if (Math.abs(excess) < 0.25 || round === 200) return a;
      if (excess > 0) high = a;
      else low = a;
      const next = a - excess / derivative;
      a = next > low && next < high && round % 4 < 3 ? next : (low + high) / 2;
    }
  }

  /** Adds the terms of z = exp(i × angle) and of its conjugate, where z^s = exp(i × turn). Returns their Σ c. */
  private addFrequency(from: number, to: number, angle: number, turn: number): number {
    const { p, q, inverseRe, inverseIm, shift, spread, mRe, mIm } = this;
    const { x, p: width } = this.sample;
    const zRe = Math.cos(angle);
    const zIm = Math.sin(angle);
    let cRe = 2 * Math.cos(turn);
    let cIm = -2 * Math.sin(turn);
    for (let r = from; r < to; r++) {
      const re = q[r] + p[r] * zRe;
      const im = p[r] * zIm;
      const shrink = 1 / (re * re + im * im);
      inverseRe[r] = re * shrink;
      inverseIm[r] = -im * shrink;
      const product = cRe * re - cIm * im;
      cIm = cRe * im + cIm * re;
      cRe = product;
    }
    const czRe = cRe * zRe - cIm * zIm;
    const czIm = cRe * zIm + cIm * zRe;
    for (let j = 0; j < width; j++) mRe[j] = mIm[j] = 0;
    for (let r = from; r < to; r++) {
      const re = inverseRe[r];
      const im = inverseIm[r];
      const pq = p[r] * q[r];
      const dRe = pq * ((zRe - 1) * re - zIm * im);
      const dIm = pq * ((zRe - 1) * im + zIm * re);
      shift[r] += cRe * dRe - cIm * dIm;
      spread[r] += pq * (czRe * (re * re - im * im) - 2 * czIm * re * im);
      for (let j = 0; j < width; j++) {
        mRe[j] += dRe * x[r * width + j];
        mIm[j] += dIm * x[r * width + j];
      }
    }
    this.addMoments(cRe, cIm);
    return cRe;
  }

  /** Adds the real parts of cm and cmm′. */
  private addMoments(cRe: number, cIm: number): void {
    const { mRe, mIm, first, second } = this;
    for (let i = 0; i < first.length; i++) {
      const re = cRe * mRe[i] - cIm * mIm[i];
      const im = cRe * mIm[i] + cIm * mRe[i];
      first[i] += re;
      for (let j = 0; j <= i; j++) second[i * first.length + j] += re * mRe[j] - im * mIm[j];
    }
  }
}

/** Sums the conditional logit over the dichotomisations y > j of a categorical response. A binary one has just one. */
export function conditionalLogit(sample: FixedSample): StratumKernel {
  const logit = new ConditionalLogit(sample);
  const { y } = sample;
  return (pass, from, to, weight) => {
    let cut = Infinity;
    for (let r = from; r < to; r++) {
      pass.residual[r] = pass.curvature[r] = pass.precision[r] = 0;
      cut = Math.min(cut, y[r]);
    }
    let logLik = 0;
    for (;;) {
      let next = Infinity;
      for (let r = from; r < to; r++) if (y[r] > cut && y[r] < next) next = y[r];
      if (next === Infinity) break;
      // Every cut between two of the stratum's categories splits it alike.
      logLik += logit.add(pass, from, to, cut, next - cut, weight);
      cut = next;
    }
    pass.addRows(from, to, weight);
    return logLik;
  };
}
