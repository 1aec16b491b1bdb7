import type { Slopes } from "../em/emission.js";
import type { Family, Measurement, ResponseModel } from "../glm/family.js";
import { range } from "../numeric/arrays.js";
import type { Label, Parameters } from "./parameters.js";
import type { Problem } from "./problem.js";

/** One of a row's predictors. */
export interface Channel {
  /** What its intercept is called when it is the same in all states. */
  label: Label;
  /** The response's index; -1 for an association. */
  response: number;
  location: boolean;
  /** Whether free support points let it differ between states. */
  varies: boolean;
  centre: number;
  spread: number;
}

/** Where a model's main equation keeps its parameters. */
export interface Equation {
  channels: Channel[];
  slopes: Slopes;
  /** For each channel, the index of its intercept in each state, or its one intercept; -1 stands for 0. */
  intercepts: number[][];
}

export function listChannels({ spec }: Problem, measurement: Measurement): Channel[] {
  const channels = measurement.families.flatMap((family, response) =>
    familyChannels(family, spec.responses[response], spec.support === "free").map((channel) => ({
      ...channel,
      response,
    })),
  );
  const fixed = { response: -1, location: false, varies: false, centre: 0, spread: 1 };
  return [...channels, ...measurement.associations.map((label) => ({ label, ...fixed }))];
}

function familyChannels(family: Family, model: ResponseModel, freeCutpoints: boolean): Omit<Channel, "response">[] {
  const { name: response, levels = [] } = model;
  const { centre, spread } = family;
  const locations = range(family.locations).map((j): Label => {
    if (model.family === "ordinal") return { part: "cutpoint", response, term: `${levels[0]}|${levels[1]}` };
    return {
      part: "response",
      response,
      term: "(Intercept)",
      category: model.family === "nominal" ? levels[j + 1] : undefined,
    };
  });
  return [
    ...locations.map((label) => ({ label, location: true, varies: true, centre, spread })),
    ...family.shapes.map((shape) => ({
      label: { ...shape, response },
      location: false,
      varies: freeCutpoints && shape.part === "cutpoint",
      centre: 0,
      spread,
    })),
  ];
}

/**
 * Adds the slopes and intercepts of every channel. With a number of `states`, the channels that vary get an
 * intercept for each, which are the support points. Call `reportEquation` once the support has its parameters.
 */
export function addEquation(
  parameters: Parameters,
  problem: Problem,
  channels: Channel[],
  states: number | null,
): Equation {
  const basis = problem.bases.slopes;
  const intercepts: number[][] = channels.map(() => []);
  const first = new Int32Array(channels.length).fill(-1);
  channels.forEach(({ label, location, spread }, j) => {
    if (!location) return;
    if (states === null && label.part === "response")
      intercepts[j] = [problem.intercept ? parameters.add(label, spread) : -1];
    first[j] = parameters.addSlopes(
      { part: "response", response: label.response, category: label.category },
      basis,
      spread,
    );
  });
  const pending = range(channels.length).filter((j) => intercepts[j].length === 0);
  for (const j of pending) {
    const { label, varies, spread } = channels[j];
    if (states === null || !varies) intercepts[j] = [parameters.add(label, spread)];
    else intercepts[j] = range(states).map((c) => parameters.add(pointLabel(channels[j], problem, c + 1), spread));
  }
  channels.forEach(({ location }, j) => location && parameters.inBasis(basis, first[j], intercepts[j]));
  const slopes = {
    firstColumn: basis.firstColumn,
    columns: basis.names.length,
    offsetColumn: problem.offsetColumn,
    first,
    offsetScale: Float64Array.from(channels, ({ spread }) => 1 / spread),
  };
  return { channels, slopes, intercepts };
}

function pointLabel({ label, location }: Channel, { spec }: Problem, state: number): Label {
  if (label.part === "scale") return { ...label, state };
  const isShift = location && label.part === "cutpoint" && spec.support === "shift";
  return { ...label, part: "support", term: isShift ? "(Intercept)" : label.term, state };
}

/** Says how the equation's parameters are reported: in the response's units, and shapes as their family has them. */
export function reportEquation(parameters: Parameters, measurement: Measurement, equation: Equation): void {
  const { channels, slopes, intercepts } = equation;
  channels.forEach(({ location, centre, spread }, j) => {
    if (!location) return;
    parameters.rescale(intercepts[j], spread, centre);
    parameters.rescale(
      range(slopes.columns).map((a) => slopes.first[j] + a),
      spread,
    );
  });
  measurement.families.forEach((family, response) => {
    const { channel } = measurement.places[response];
    const shapes = intercepts.slice(channel + family.locations, channel + family.locations + family.shapes.length);
    for (const c of range(shapes[0]?.length ?? 1)) {
      const indices = shapes.map((perState) => perState[c]);
      parameters.reportThrough(
        indices,
        (values) => family.reportShapes(values),
        (values) => family.readShapes(values),
      );
      if (channels[channel].label.part === "cutpoint")
        reportCutpoints(parameters, [intercepts[channel][c], ...indices]);
    }
  });
}

/** Inside, an ordinal response has an intercept η and cutpoints τ, the first of which is 0. */
function reportCutpoints(parameters: Parameters, indices: number[]): void {
  const [first, second] = indices.map((index) => parameters.labels[index].part);
  if (first === "cutpoint") {
    const withoutIntercept = ([eta, ...cuts]: number[]): number[] => [-eta, ...cuts.map((cut) => cut - eta)];
    parameters.reportThrough(indices, withoutIntercept, withoutIntercept);
  } else if (second === "support") {
    const asLogits = ([eta, ...cuts]: number[]): number[] => [eta, ...cuts.map((cut) => eta - cut)];
    parameters.reportThrough(indices, asLogits, asLogits);
  }
}
