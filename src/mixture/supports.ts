import type { Support } from "../em/contracts.js";
import type { Equation } from "../model/equation.js";
import type { Parameters } from "../model/parameters.js";
import type { Problem } from "../model/problem.js";
import { range } from "../numeric/arrays.js";
import { FirstWaveSupport } from "./first-wave-support.js";
import { FreeSupport } from "./free-support.js";
import type { Nodes } from "./normal/nodes.js";
import { NormalSupport } from "./normal/support.js";

export function freeSupport(
  parameters: Parameters,
  problem: Problem,
  { predictors, intercepts }: Equation,
  k: number,
): Support {
  const basis = problem.bases.effects;
  const cells = intercepts.flatMap((perState) => range(k).map((c) => perState[c % perState.length]));
  const slopes = predictors.flatMap(({ location, label: { response, category }, spread }, j) =>
    range(k).map((c) => {
      if (!location) return -1;
      const first = parameters.addSlopes({ part: "support", response, category, state: c + 1 }, basis, spread);
      parameters.inBasis(basis, first, [cells[j * k + c]]);
      parameters.rescale(
        range(basis.names.length).map((a) => first + a),
        spread,
      );
      return first;
    }),
  );
  return new FreeSupport(k, basis.firstColumn, basis.names.length, Int32Array.from(cells), Int32Array.from(slopes));
}

/** Each location predictor gets a loading on the one effect. A lone loading is the effect's standard deviation. */
export function normalSupport(
  parameters: Parameters,
  problem: Problem,
  { predictors, intercepts }: Equation,
  nodes: Nodes,
): NormalSupport {
  const basis = problem.bases.effects;
  const count = basis.names.length;
  const isLone = count === 0 && predictors.filter(({ location }) => location).length === 1;
  const loadings = Int32Array.from(predictors, ({ location, label: { response, category }, spread }) => {
    if (!location) return -1;
    const label = { part: "loading", response, category };
    const first = isLone
      ? parameters.add({ ...label, term: "sd" }, spread)
      : parameters.addEquation(label, basis, spread);
    parameters.rescale(
      range(1 + count).map((a) => first + a),
      spread,
    );
    return first;
  });
  const place = { first: basis.firstColumn, count, numbered: problem.numbered };
  return new NormalSupport(
    nodes,
    place,
    Int32Array.from(intercepts, ([index]) => index),
    loadings,
  );
}

/** Gives a support the first wave of the joint model. */
export function withFirstWave(parameters: Parameters, problem: Problem, equation: Equation, later: Support): Support {
  const { predictors, intercepts, firstWave } = equation;
  const basis = problem.bases.means;
  const fixed = problem.spec.firstLoading;
  const means = Int32Array.from(predictors, ({ location, label: { response, category }, spread }, j) => {
    if (!location) return -1;
    const first = parameters.addSlopes({ part: "response", response, category }, basis, spread);
    parameters.inBasis(basis, first, intercepts[j]);
    parameters.rescale(
      range(basis.names.length).map((a) => first + a),
      spread,
    );
    return first;
  });
  // With one state there is no effect to scale.
  const isFree = fixed === undefined && (!equation.freePoints || later.k > 1);
  const loadings = Int32Array.from(predictors, ({ location, label: { response, category } }) =>
    location && isFree ? parameters.add({ part: "loading", response, category, term: "firstWave" }) : -1,
  );
  const indices = { intercepts: Int32Array.from(firstWave!.intercepts, ([index]) => index), loadings, means };
  Object.assign(firstWave!, { loadings, fixedLoading: fixed ?? 1 });
  return new FirstWaveSupport(later, basis.names.length, indices, fixed ?? 1);
}
