import { familyOf, isNormal } from "../../glm/families.js";
import type { Composed } from "../compose.js";
import type { Problem } from "../problem.js";

/** The start of the one-state model: each response's own rough fit, and no slopes. */
export function nullStart(problem: Problem, model: Composed): Float64Array {
  const theta = new Float64Array(model.size);
  const { predictors, intercepts, firstWave } = model.equation;
  for (const [index, value] of model.parameters.starts) theta[index] = value;
  const starting = problem.startingPredictors.flat();
  starting.forEach((value, j) => {
    const [index] = intercepts[j];
    if (index >= 0) theta[index] = value;
    if (!firstWave) return;
    const inherited = predictors[j].location && index >= 0 ? firstWave.fixedLoading * value : 0;
    theta[firstWave.intercepts[j][0]] = value - inherited;
    if (firstWave.loadings[j] >= 0) theta[firstWave.loadings[j]] = 1;
  });
  return theta;
}

/** For each response, the standard deviation that a latent effect typically has, given the fit without one. */
export function responseScales({ spec }: Problem, { equation, measurement }: Composed, theta: Float64Array): number[] {
  return spec.responses.map((response, i) => {
    if (isNormal(response)) return 0.8 * Math.exp(theta[equation.intercepts[measurement.places[i].predictor + 1][0]]);
    if (familyOf(response).kind === "count") return 0.7;
    return (response.link ?? "logit") === "logit" ? 1.6 : 1;
  });
}
