// Layers round the structures of `structures.ts`, each as one larger set of states.
import {
  each,
  hermiteNodes,
  hermiteWeights,
  logit,
  moves,
  softmax,
  type StructureCase,
  structureCases,
} from "./structures.js";

const named = (name: string) => structureCases.find((structure) => structure.name === name)!;

/** Moves within each of some groups of k states, and none between them. */
function blocks(matrices: number[][][]): number[][] {
  return matrices.flatMap((matrix, g) =>
    matrix.map((row) => matrices.flatMap((_, h) => row.map((p) => (g === h ? p : 0)))),
  );
}

/** Independent normal effects on some terms, at the nodes of a rule. */
export function withEffects(
  inner: StructureCase,
  terms: string[],
  { nodes = hermiteNodes, weights = hermiteWeights } = {},
): StructureCase {
  const points = terms.reduce(
    (sofar: number[][]) => sofar.flatMap((point) => nodes.map((_, g) => [...point, g])),
    [[]],
  );
  const masses = points.map((point) => point.reduce((product, g) => product * weights[g], 1));
  const k = inner.initial({ id: 1, t: 1, x: 0, g: 0, m: 1, y: 0 }, () => 0).length;
  const bar = terms.length === 2 ? "(x || id)" : terms[0] === "x" ? "(0 + x | id)" : "(1 | id)";
  return {
    ...inner,
    name: `${inner.name} and ${bar}`,
    options: { ...inner.options, formula: `y ~ x + ${bar}`, quadrature: "plain", nodes: 5 },
    layered: { states: inner.layered?.states ?? k, inner: k },
    truth: (predictors) => ({
      ...inner.truth(predictors),
      ...Object.fromEntries(terms.map((term) => [`effect.sd[${term}]`, term === "x" ? 0.6 : 0.8])),
      ...each(predictors.slice(1), (prefix) => ({ [`effect.${prefix}loading`]: 0.7 })),
    }),
    initial: (row, value) => masses.flatMap((mass) => inner.initial(row, value).map((p) => mass * p)),
    transition:
      inner.transition && ((row, value) => blocks(new Array(points.length).fill(inner.transition!(row, value)))),
    predictor(prefix, state, row, value) {
      const effects = terms.map(
        (term, e) => value(`effect.sd[${term}]`) * nodes[points[Math.floor(state / k)][e]] * (term === "x" ? row.x : 1),
      );
      const loading = value(`effect.${prefix}loading`) || 1;
      return inner.predictor(prefix, state % k, row, value) + loading * effects.reduce((a, b) => a + b);
    },
  };
}

function twoClasses(name: string, options: object, truth: object, stayers: boolean): StructureCase {
  const chain = named("stationary chain");
  const ofClass = (g: number, row, value) =>
    stayers && g === 2
      ? [
          [1, 0],
          [0, 1],
        ]
      : moves(2, (c, d) => logit(`class[${g}].transition[${c},${d}]`, value, "x", row.x));
  return {
    name,
    options: { latent: "markov", k: 2, ...options },
    freePoints: true,
    layered: { states: 2, inner: 4 },
    truth: (predictors) => ({
      ...Object.fromEntries(Object.entries(chain.truth(predictors)).filter(([key]) => !key.startsWith("transition"))),
      "class[2].prior.(Intercept)": -0.6,
      "class[1].initial[2].(Intercept)": -0.5,
      "class[2].initial[2].(Intercept)": 0.6,
      "class[1].transition[1,2].(Intercept)": -0.5,
      "class[1].transition[2,1].(Intercept)": -0.3,
      ...truth,
    }),
    initial: (row, value) =>
      softmax([0, logit("class[2].prior", value, "g", row.g)]).flatMap((mass, g) =>
        softmax([0, logit(`class[${g + 1}].initial[2]`, value, "g", row.g)]).map((p) => mass * p),
      ),
    transition: (row, value) => blocks([1, 2].map((g) => ofClass(g, row, value))),
    predictor: (prefix, state, row, value) => chain.predictor(prefix, state % 2, row, value),
  };
}

const classes = twoClasses(
  "two classes of chains",
  { classes: 2, prior: "g", initial: "g" },
  {
    "class[2].prior.g": 0.4,
    "class[1].initial[2].g": 0.3,
    "class[2].initial[2].g": -0.3,
    "class[2].transition[1,2].(Intercept)": -2.5,
    "class[2].transition[2,1].(Intercept)": -2,
  },
  false,
);
const moversAndStayers = twoClasses(
  "movers and stayers",
  { stayers: true, transition: "x" },
  { "class[1].transition[1,2].x": 0.5, "class[1].transition[2,1].x": -0.4 },
  true,
);

/** For each composition with normal effects: the structure inside, and the effects' terms. */
export const effectLayers: [StructureCase, string[]][] = [
  [named("none"), ["(Intercept)", "x"]],
  [named("mixture with a concomitant"), ["x"]],
  [named("mixture with a random slope"), ["(Intercept)"]],
  [named("chain with covariates"), ["(Intercept)"]],
  [named("stationary chain"), ["x"]],
  [named("AR(1) effect"), ["(Intercept)"]],
  [moversAndStayers, ["(Intercept)"]],
];

export const layeredCases: StructureCase[] = [
  classes,
  moversAndStayers,
  ...effectLayers.map(([inner, terms]) => withEffects(inner, terms)),
];
