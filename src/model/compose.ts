import type { Model, Process, Support } from "../em/contracts.js";
import { Emission } from "../em/emission.js";
import type { Measurement } from "../glm/family.js";
import { createMeasurement } from "../glm/measurement.js";
import { Nodes } from "../mixture/normal/nodes.js";
import type { NormalSupport } from "../mixture/normal/support.js";
import { autoregressiveProcess, markovProcess, mixtureProcess, normalProcess } from "../mixture/priors.js";
import { freeSupport, normalSupport, withFirstWave } from "../mixture/supports.js";
import { range } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { evenGrid, gaussHermite } from "../numeric/quadrature.js";
import { addEquation, type Equation, reportEquation } from "./equation.js";
import { Parameters } from "./parameters.js";
import { listPredictors } from "./predictors.js";
import type { Problem } from "./problem.js";
import type { LatentType } from "./specification.js";

const MOST_PARAMETERS = 2000;

/** A model for the engine, with what is needed to start it and to report it. */
export interface Composed extends Model {
  emission: Emission;
  parameters: Parameters;
  measurement: Measurement;
  equation: Equation;
  /** The normal effect, if the states are its nodes. */
  normal: NormalSupport | null;
  /** For each state, the indices of its own parameters: its intercepts by predictor, then its random coefficients. */
  points: number[][];
  /** The indices of the other parameters of the responses. Their order does not depend on k or on the process. */
  common: number[];
}

type Structure =
  | { support: "single" | "free"; process(parameters: Parameters, problem: Problem, k: number): Process }
  | { support: "nodes"; process(parameters: Parameters, problem: Problem, nodes: Nodes): Process };

const structures: Record<LatentType, Structure> = {
  none: { support: "single", process: mixtureProcess },
  mixture: { support: "free", process: mixtureProcess },
  markov: { support: "free", process: markovProcess },
  normal: { support: "nodes", process: normalProcess },
  ar1: { support: "nodes", process: autoregressiveProcess },
};

/** Whether a structure's states are the quadrature nodes of a normal effect. */
export function hasNodes(latent: LatentType): boolean {
  return structures[latent].support === "nodes";
}

function createNodes({ spec, numbered, nSourceUnits }: Problem, k: number): Nodes {
  return new Nodes(spec.quadrature === "grid" ? evenGrid(k) : gaussHermite(k), numbered ? nSourceUnits : 1);
}

/** Puts a family, a support and a process together for k states. */
export function compose(problem: Problem, k: number): Composed {
  const { spec } = problem;
  const structure = structures[spec.latent];
  const measurement = createMeasurement(spec.responses, spec.association, problem.standardisations);
  const parameters = new Parameters(spec.responses.length > 1);
  const equation = addEquation(
    parameters,
    problem,
    listPredictors(spec, measurement),
    structure.support === "free" ? k : null,
  );
  const normal =
    structure.support === "nodes" ? normalSupport(parameters, problem, equation, createNodes(problem, k)) : null;
  let support: Support = normal ?? freeSupport(parameters, problem, equation, k);
  if (spec.joint) support = withFirstWave(parameters, problem, equation, support);
  reportEquation(parameters, problem, measurement, equation);
  const ofState = (state?: number): number[] =>
    range(parameters.size).filter((i) => parameters.labels[i].state === state);
  const points = range(k).map((c) => ofState(c + 1));
  const common = ofState(undefined);
  const process =
    structure.support === "nodes"
      ? structure.process(parameters, problem, normal!.nodes)
      : structure.process(parameters, problem, k);
  const emission = new Emission(measurement.kernel(), equation.slopes, support);
  return { size: parameters.size, k, emission, process, parameters, measurement, equation, normal, points, common };
}

/** Refuses a model whose information matrix would be too large to work with. */
export function checkSize({ size, k }: Composed): void {
  if (size <= MOST_PARAMETERS) return;
  const message = `With k = ${k} the model has ${size} parameters, and the limit is ${MOST_PARAMETERS}. Use fewer states or terms.`;
  throw new PanelmixError("too-large", message);
}
