import type { ResponseModel } from "../../glm/families.js";
import { type LinkName, links } from "../../glm/links/links.js";
import { addLinearPredictor } from "../../numeric/linear-predictor.js";
import type { GeeSample } from "./sample.js";

/** The rows at one value of the coefficients. */
export interface FittedRows {
  /** Pearson's: (y − μ) / √V(μ). */
  residual: Float64Array;
  /** (dμ/dη) / √V(μ). */
  derivative: Float64Array;
  /** Σ w r² / Σ w, with no correction for degrees of freedom. */
  scale: number;
  /** Minus the quasi-likelihood of independent rows. */
  loss: number;
}

/** A family's mean and variance. */
export interface MeanModel {
  isLinear: boolean;
  /** A finite predictor that roughly fits one row. */
  guess(y: number, trials: number): number;
  /** Writes row i's residual and derivative, and returns its loss. */
  row(eta: number, y: number, trials: number, into: FittedRows, i: number): number;
}

/** Keeps a variance above 0 where the mean underflows. */
const FLOOR = 1e-100;

/** μ = F(η), V = μ(1 − μ) / trials. */
function binomial(name: LinkName): MeanModel {
  const link = links[name];
  return {
    isLinear: false,
    guess: (y, trials) => link.fromLogit(Math.log((y * trials + 0.5) / ((1 - y) * trials + 0.5))),
    row(eta, y, trials, into, i) {
      const tail = Math.max(eta < 0 ? link.below(eta) : link.above(eta), FLOOR);
      const p = eta < 0 ? tail : 1 - tail;
      const q = eta < 0 ? 1 - tail : tail;
      const precision = Math.sqrt(trials / (p * q));
      into.residual[i] = (y * q - (1 - y) * p) * precision;
      into.derivative[i] = link.density(eta, p, q) * precision;
      return -trials * ((y > 0 ? y * Math.log(p) : 0) + (y < 1 ? (1 - y) * Math.log(q) : 0));
    },
  };
}

/** μ = V = exp(η). */
const poisson: MeanModel = {
  isLinear: false,
  guess: (y) => Math.log(y + 0.5),
  row(eta, y, _, into, i) {
    const mean = Math.max(Math.exp(eta), FLOOR);
    into.derivative[i] = Math.sqrt(mean);
    into.residual[i] = (y - mean) / into.derivative[i];
    return mean - y * eta;
  },
};

/** μ = η, V = 1. */
const gaussian: MeanModel = {
  isLinear: true,
  guess: (y) => y,
  row(eta, y, _, into, i) {
    into.derivative[i] = 1;
    into.residual[i] = y - eta;
    return (y - eta) ** 2 / 2;
  },
};

export function meanModel({ family, link = "logit" }: ResponseModel): MeanModel {
  if (family === "binomial") return binomial(link);
  return family === "poisson" ? poisson : gaussian;
}

export function fitRows(sample: GeeSample, model: MeanModel, theta: Float64Array): FittedRows {
  const { y, trials, offset, rowWeights } = sample;
  const eta = addLinearPredictor(sample.x, theta, new Float64Array(y.length));
  const fitted = { residual: new Float64Array(y.length), derivative: new Float64Array(y.length), scale: 0, loss: 0 };
  let loss = 0;
  let squares = 0;
  let total = 0;
  for (let i = 0; i < y.length; i++) {
    loss += rowWeights[i] * model.row(eta[i] + offset[i], y[i], trials[i], fitted, i);
    squares += rowWeights[i] * fitted.residual[i] * fitted.residual[i];
    total += rowWeights[i];
  }
  return { ...fitted, scale: squares / total, loss };
}
