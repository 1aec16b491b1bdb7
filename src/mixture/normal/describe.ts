import type { Composed, ModelAt } from "../../model/compose.js";
import type { LatentDescription } from "../../model/latent.js";
import type { Problem } from "../../model/problem.js";
import { standardError, type Uncertainty } from "../../model/uncertainty.js";
import { range } from "../../numeric/arrays.js";
import { jacobian } from "../../numeric/linear.js";
import type { Coefficient } from "../../result/types.js";
import { quadratureOf } from "./options.js";
import { normalSupportOf } from "./support.js";

/** The indices of the loadings on the normal effect. λ₀ is a ratio, and not among them. */
export function loadingIndices(model: Composed, { bases }: Problem): number[] {
  return Array.from(normalSupportOf(model).loadings)
    .filter((first) => first >= 0)
    .flatMap((first) => range(1 + bases.effects.names.length).map((a) => first + a));
}

/** The effect is symmetric, so its sign is chosen to make the first loading positive. */
export function orientEffect({ problem, model, theta }: ModelAt): Float64Array {
  const indices = loadingIndices(model, problem);
  if (model.parameters.report(theta)[indices[0]] >= 0) return theta;
  return theta.map((value, i) => (indices.includes(i) ? -value : value));
}

/** ψ / (ψ + θ), the effect's share of the latent response's variance; null where that has no meaning. */
function intraclassCorrelation(model: Composed, theta: Float64Array): number | null {
  const [family] = model.measurement.families;
  const residual = family.residualVariance(model.equation.intercepts.map(([index]) => theta[index] ?? 0));
  const variance = (theta[normalSupportOf(model).loadings[0]] * family.spread) ** 2;
  return residual === null ? null : variance / (variance + residual);
}

/** The standard deviation, correlation and loadings of a normal effect. */
export function describeEffect(
  { problem, model, theta }: ModelAt,
  coefficients: Coefficient[],
  uncertainty: Uncertainty,
  rho?: Coefficient,
): LatentDescription {
  const own = loadingIndices(model, problem);
  const sd = coefficients[own[0]];
  const loadings = coefficients.filter(({ part }) => part === "loading");
  const icc = own.length === 1 ? intraclassCorrelation(model, theta) : null;
  const iccError = (): number | null => {
    const [gradient] = jacobian(
      (at) => [intraclassCorrelation(model, at)!],
      theta,
      () => 1e-5,
    );
    return sd.se === null ? null : standardError(gradient, uncertainty);
  };
  const pick = <Value>(of: (coefficient: Coefficient) => Value, ofIcc: () => Value): object => ({
    sd: of(sd),
    ...(rho && { rho: of(rho) }),
    ...(icc !== null && { icc: ofIcc() }),
    ...(loadings.length > 1 && { loadings: loadings.map(of) }),
  });
  const locations = model.equation.predictors.filter(({ location }) => location);
  return {
    k: model.variant.k,
    quadrature: quadratureOf(problem.spec),
    predictors: locations.map(({ label }) =>
      label.category === undefined ? label.response! : `${label.response}[${label.category}]`,
    ),
    ...pick(
      ({ estimate }) => estimate,
      () => icc!,
    ),
    ...(uncertainty.covariance && { se: pick(({ se }) => se, iccError) }),
  };
}
