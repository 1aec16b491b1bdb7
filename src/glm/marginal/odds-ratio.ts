import { PanelmixError } from "../../numeric/errors.js";
import type { Family, Kernel, Measurement, NamedResponse, VectorForm } from "../family.js";
import { cutNames } from "../links/logits.js";
import { createSolver, solveFor } from "./choose-solver.js";
import { JointKernel } from "./kernel.js";
import { cellCount, cellOutcomes, cutPairs, type JointSolver, type Margin } from "./layout.js";
import { tiedForm } from "./orthants.js";
import { TwoBinaryKernel } from "./two-binary.js";

const MOST_CELLS = 4096;

/** Ties the responses of an independent measurement together by their pairwise marginal log-odds ratios. */
export function associate(separate: Measurement, models: NamedResponse[]): Measurement {
  const { families, places } = separate;
  const margins = families.map((family, h) => marginOf(family, models[h]));
  checkSize(margins, models);
  const associations = associationLabels(margins, models);
  const twoBinary = associations.length === 1;
  let solver: JointSolver | undefined;
  let form: VectorForm | undefined;
  const table = (predictors: Float64Array): Float64Array => {
    solver ??= createSolver(margins);
    const marginals = families.flatMap((family, h) => family.probabilities!(predictors.subarray(places[h].predictor)));
    if (solveFor(solver, marginals, predictors.subarray(separate.predictors))) return solver.table;
    throw new PanelmixError(
      "no-joint-distribution",
      `No joint distribution of ${namesOf(models)} has these margins and log-odds ratios. ` +
        'Use covariates within the fitted range, or association: "independent".',
    );
  };
  return {
    ...separate,
    predictors: separate.predictors + associations.length,
    associations,
    kernel: (): Kernel =>
      twoBinary
        ? new TwoBinaryKernel(families.map((family, h) => family.kernel(places[h])))
        : new JointKernel(families, places, createSolver(margins), (form ??= tiedForm(margins, places))),
    table,
    draw: (predictors, _trials, random) => cellOutcomes(margins, random.choice(table(predictors))),
  };
}

function marginOf({ categories, logits }: Family, model: NamedResponse): Margin {
  if (logits) return { categories, logits };
  const { name, family, trials, link = "logit" } = model;
  const nature = link === "logit" ? `is ${family}` : `has the ${link} link`;
  throw new PanelmixError(
    "association-needs-categories",
    `association: "odds-ratio" needs categorical responses with logit links, but "${name}" ${trials === undefined ? nature : "has trials"}. ` +
      'Use association: "independent".',
  );
}

function checkSize(margins: Margin[], models: NamedResponse[]): void {
  if (cellCount(margins) <= MOST_CELLS) return;
  throw new PanelmixError(
    "too-many-cells",
    `The joint table of ${namesOf(models)} has ${cellCount(margins)} cells, and association: "odds-ratio" allows ` +
      `${MOST_CELLS}. Merge categories, drop a response, or use association: "independent".`,
  );
}

function associationLabels(margins: Margin[], models: NamedResponse[]): Measurement["associations"] {
  const cuts = models.map((model) => cutNames(model.levels ?? ["0", "1"]));
  return cutPairs(margins).map(({ first, second, firstCut, secondCut }) => {
    const response = `${models[first].name}:${models[second].name}`;
    const label = { part: "association", term: "logOddsRatio", response } as const;
    const bothBinary = cuts[first].length === 1 && cuts[second].length === 1;
    return bothBinary ? label : { ...label, category: `${cuts[first][firstCut]}:${cuts[second][secondCut]}` };
  });
}

function namesOf(models: NamedResponse[]): string {
  return models.map((model) => `"${model.name}"`).join(", ");
}
