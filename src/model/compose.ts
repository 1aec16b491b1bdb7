import type { Model, Support } from "../em/contracts.js";
import { Emission } from "../em/emission.js";
import type { Measurement } from "../glm/family.js";
import { createMeasurement } from "../glm/measurement.js";
import { FreeSupport } from "../mixture/free-support.js";
import { range } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import { addEquation, type Equation, listChannels, reportEquation } from "./equation.js";
import { Parameters } from "./parameters.js";
import type { Problem } from "./problem.js";
import { type FreeProcess, markovProcess, mixtureProcess } from "./processes.js";
import type { LatentType } from "./specification.js";

export const MOST_PARAMETERS = 2000;

/** A model for the engine, with what is needed to start it and to report it. */
export interface Composed extends Model {
  emission: Emission;
  process: FreeProcess;
  parameters: Parameters;
  measurement: Measurement;
  equation: Equation;
  /** For each state, the indices of its own parameters: its intercepts by channel, then its random coefficients. */
  points: number[][];
  /** The indices of the other parameters of the responses. Their order does not depend on k or on the process. */
  common: number[];
}

interface Structure {
  /** Whether each state has its own intercepts. */
  freePoints: boolean;
  support(parameters: Parameters, problem: Problem, equation: Equation, k: number): Support;
  process(parameters: Parameters, problem: Problem, k: number): FreeProcess;
}

const structures: Record<LatentType, Structure> = {
  none: { freePoints: false, support: freeSupport, process: mixtureProcess },
  mixture: { freePoints: true, support: freeSupport, process: mixtureProcess },
  markov: { freePoints: true, support: freeSupport, process: markovProcess },
};

function freeSupport(parameters: Parameters, problem: Problem, { channels, intercepts }: Equation, k: number): Support {
  const basis = problem.bases.effects;
  const cells = intercepts.flatMap((perState) => range(k).map((c) => perState[c % perState.length]));
  const slopes = channels.flatMap(({ location, label: { response, category }, spread }, j) =>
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

/** Puts a family, a support and a process together for k states. */
export function compose(problem: Problem, k: number): Composed {
  const { spec } = problem;
  const structure = structures[spec.latent];
  const measurement = createMeasurement(spec.responses, spec.association, problem.standardisations);
  const parameters = new Parameters(spec.responses.length > 1);
  const equation = addEquation(
    parameters,
    problem,
    listChannels(problem, measurement),
    structure.freePoints ? k : null,
  );
  const support = structure.support(parameters, problem, equation, k);
  reportEquation(parameters, measurement, equation);
  const ofState = (state?: number): number[] =>
    range(parameters.size).filter((i) => parameters.labels[i].state === state);
  const points = range(k).map((c) => ofState(c + 1));
  const common = ofState(undefined);
  const process = structure.process(parameters, problem, k);
  const emission = new Emission(measurement.kernel(), equation.slopes, support);
  return { size: parameters.size, k, emission, process, parameters, measurement, equation, points, common };
}

/** Refuses a model whose information matrix would be too large to work with. */
export function checkSize({ size, k }: Composed): void {
  if (size <= MOST_PARAMETERS) return;
  const message = `With k = ${k} the model has ${size} parameters, and the limit is ${MOST_PARAMETERS}. Use fewer states or terms.`;
  throw new PanelmixError("too-large", message);
}
