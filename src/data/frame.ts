import { PanelmixError } from "../numeric/errors.js";
import { DesignBuilder, type Equation } from "./design.js";
import { fingerprintData, fingerprintDesigns } from "./fingerprint.js";
import { type Formula, parseFormula, parseSide } from "./formula.js";
import { variablesOf } from "./formula/terms.js";
import type { Dropped, Frame, FrameRequest, ResponseRequest } from "./frame-types.js";
import { type Layout, type Requirement, RowSelection } from "./modelled-rows.js";
import type { Panel } from "./panel.js";
import type { DesignRecipe, Recipe } from "./recipe.js";
import {
  checkRange,
  planResponse,
  readFittedResponse,
  readResponse,
  responseColumn,
  type ResponseValue,
} from "./responses.js";
import { readClusters, readWeights, unitWeights } from "./unit-columns.js";
import { isLagged, scopeOf, Variables } from "./variables.js";
import { extendWaves, timelineOf, unevenWaves } from "./waves.js";

/** A request with its text parsed. */
interface Specification {
  responses: (Formula["responses"][number] & { request: ResponseRequest })[];
  main: Equation;
  sides: (Equation & { option: string })[];
  requirements: Requirement[];
  /** Whether the spacing of the waves matters. */
  stepsByWave: boolean;
}

function specify(request: FrameRequest): Specification {
  const { responses, ...right } = parseFormula(request.formula);
  const given = request.responses;
  if (given.length !== 1 && given.length !== responses.length)
    throw new PanelmixError(
      "bad-option",
      `The formula has ${responses.length} responses, but options were given for ${given.length}. Give one value, or one per response.`,
    );
  const main: Equation = { ...right, intercept: right.intercept || request.forceIntercept, option: null, scope: "row" };
  const sides = Object.entries(request.sides).map(([option, { terms, scope }]) => ({
    ...parseSide(terms),
    option,
    scope,
  }));
  const requirements = [main, ...sides].flatMap(({ terms, offsets, scope }) =>
    [...variablesOf(terms), ...offsets].map((variable) => ({ variable, scope })),
  );
  const dynamic = request.dynamic || [...responses, ...requirements.map(({ variable }) => variable)].some(isLagged);
  return {
    responses: responses.map((response, index) => ({ ...response, request: given[index] ?? given[0] })),
    main,
    sides,
    requirements,
    stepsByWave: dynamic && request.steps === "wave",
  };
}

function checkRecipe({ responses, sides }: Specification, recipe: Recipe): void {
  const matches =
    responses.length === recipe.responses.length &&
    responses.every(({ name }, index) => name === recipe.responses[index].name) &&
    sides.every(({ option, terms }) => terms.length === 0 || Object.hasOwn(recipe.sides, option));
  if (!matches)
    throw new PanelmixError("bad-fit", "The fit's saved columns do not match its formula. Fit the model again.");
}

function selectRows(
  panel: Panel,
  request: FrameRequest,
  specification: Specification,
  responses: ResponseValue[],
  variables: Variables,
): { layout: Layout; weights: Float64Array | null; dropped: Dropped[] } {
  const { requirements } = specification;
  const selection = new RowSelection(panel, variables.scope.timeline!.modelled);
  selection.requireResponse(responses.map((response) => response.values));
  specification.responses.forEach(({ expression }, j) => {
    if (requirements.some(({ variable }) => variables.readsFirst(variable, expression.key)))
      selection.conditionOnFirst(responses[j].values, variables.scope.timeline!.spans);
  });
  selection.require(requirements, variables);
  let layout = selection.layout();
  let weights: Float64Array | null = null;
  if (request.weights !== undefined) {
    const byRow = readWeights(panel, request.weights, request.weightType, layout);
    selection.dropUnits("the weight is 0", (row) => byRow[row] === 0);
    layout = selection.layout();
    weights = unitWeights(byRow, layout);
  }
  return { layout, weights, dropped: selection.dropped(layout) };
}

function buildDesigns(
  builder: DesignBuilder,
  { main, sides }: Specification,
  recipe: Recipe | undefined,
): { designs: Pick<Frame, "main" | "sides">; recipes: Pick<Recipe, "main" | "sides"> } {
  const build = (equation: Equation, saved: DesignRecipe | undefined): ReturnType<DesignBuilder["plan"]> =>
    saved ? { design: builder.follow(equation, saved), recipe: saved } : builder.plan(equation);
  const first = build(main, recipe?.main);
  const rest = sides.map((side) => ({ option: side.option, ...build(side, recipe?.sides[side.option]) }));
  return {
    designs: { main: first.design, sides: Object.fromEntries(rest.map((side) => [side.option, side.design])) },
    recipes: { main: first.recipe, sides: Object.fromEntries(rest.map((side) => [side.option, side.recipe])) },
  };
}

/**
 * Settles which rows a model sees, and builds its responses and designs. Without a recipe, it keeps the levels and
 * columns that the data support. With a fit's recipe, it builds exactly that fit's columns, from as little as one unit.
 */
export function buildFrame(panel: Panel, request: FrameRequest, recipe?: Recipe): Frame {
  const specification = specify(request);
  const { responses, stepsByWave } = specification;
  if (recipe) checkRecipe(specification, recipe);
  const waves = recipe ? extendWaves(recipe.waves, panel, stepsByWave) : [...panel.waves];
  const timeline = timelineOf(panel, waves, request.steps);

  const scope = scopeOf(panel, timeline, recipe);
  const values = responses.map((response, j) =>
    recipe ? readFittedResponse(response, recipe.responses[j], scope) : readResponse(response, response.request, scope),
  );
  const overrides = new Map(responses.map((response, j) => [response.expression.key, values[j]]));
  const variables = new Variables({ ...scope, overrides }, new Set(overrides.keys()));
  const { layout, weights, dropped } = selectRows(panel, request, specification, values, variables);

  const responseRecipes = responses.map(({ name, request: wanted }, j) => {
    checkRange(name, values[j], wanted.kind, layout.rows, scope);
    return recipe?.responses[j] ?? planResponse(name, values[j], wanted, layout.rows, dropped);
  });
  const columns = values.map((value, j) => responseColumn(value, responseRecipes[j], layout.rows, scope));
  const builder = new DesignBuilder(variables, layout, specification.main);
  const { designs, recipes } = buildDesigns(builder, specification, recipe);
  const content = { panel, ...layout, responses: columns, ...designs, weights };
  return {
    ...content,
    request,
    firstRows: null,
    step: timeline.step,
    waves,
    clusters: request.cluster === undefined ? null : readClusters(panel, request.cluster, layout),
    recipe: recipe ?? { waves, responses: responseRecipes, ...recipes },
    fingerprint: fingerprintData(content),
    designFingerprint: fingerprintDesigns(content),
    dropped: [...dropped, ...builder.dropped],
    warnings: [...(stepsByWave ? unevenWaves(panel.time, waves) : []), ...builder.warnings],
  };
}
