import { fit, fitGee, testWald } from "panelmix";
import { coversSlope, drawPanel, FAMILIES } from "../effect-panels.mjs";
import { rejects, RUN } from "../judge.mjs";

export const title = "Sandwich errors of GEE and of pooled likelihoods";

const estimators = { GEE: fitGee, Pooled: fit };

/** The interval of `term`, and with wave dummies their joint test. No covariate has an effect, so all slopes are 0. */
function cell(estimator, design, { note, healthy, samples = 750, term = "x", errors = ["robust", "cr2"], ...given }) {
  const options = { formula: `y ~ ${term}`, ...FAMILIES[design.kind], ...given };
  return {
    name: `${estimator}, ${design.kind}, ${design.units} × ${design.waves}, ${note}`,
    healthy,
    samples,
    async run(draws) {
      const data = drawPanel({ slope: 0, ...design }, draws);
      const outcomes = {};
      for (const se of errors) {
        const model = await estimators[estimator](data, { ...options, se }, RUN);
        outcomes[`${term}, ${se}`] = coversSlope(model, term, 0);
        if (options.formula.includes("factor(t)"))
          outcomes[`Wald of waves, ${se}`] = rejects(testWald(model, "factor(t)"), model);
      }
      return outcomes;
    },
  };
}

const healthy = true;
const WAVES = "y ~ x + factor(t)";
const WEIGHTED = { weights: "w", weightType: "sampling", note: "unequal weights" };

export const cells = [
  cell(
    "GEE",
    { kind: "logit", units: 120, waves: 3 },
    { healthy, note: "exchangeable", term: "z", errors: ["model", "robust"] },
  ),
  cell(
    "GEE",
    { kind: "poisson", units: 80, waves: 4, sd: 0.5, gaps: 0.1 },
    { healthy, note: "ar1, gaps", correlation: "ar1", errors: ["robust"] },
  ),
  cell(
    "GEE",
    { kind: "gaussian", units: 120, waves: 3 },
    { healthy, note: "unstructured", correlation: "unstructured", formula: WAVES, errors: ["robust"] },
  ),
  cell("GEE", { kind: "logit", units: 20, waves: 5 }, { healthy, note: "few units", errors: ["cr2"] }),
  cell("GEE", { kind: "gaussian", units: 30, waves: 9 }, { note: "wave dummies", formula: WAVES, samples: 600 }),
  cell(
    "GEE",
    { kind: "gaussian", units: 50, waves: 3, holders: 1 },
    { note: "dummy of 1 unit", term: "held", samples: 500 },
  ),
  cell("GEE", { kind: "gaussian", units: 50, waves: 3, holders: 6 }, { note: "dummy of 6 units", term: "held" }),
  cell(
    "GEE",
    { kind: "gaussian", units: 60, waves: 3, holders: 20 },
    { healthy, note: "dummy of 20 units", term: "held" },
  ),
  cell(
    "GEE",
    { kind: "gaussian", units: 60, waves: 3, groups: 10 },
    { note: "10 clusters", term: "z", cluster: "group" },
  ),
  cell(
    "Pooled",
    { kind: "logit", units: 100, waves: 3, weightSd: 0.3 },
    { ...WEIGHTED, healthy, note: "mild weights", errors: ["robust"] },
  ),
  cell("Pooled", { kind: "logit", units: 80, waves: 3, weightSd: 1 }, { ...WEIGHTED, samples: 600 }),
  cell(
    "Pooled",
    { kind: "gaussian", units: 40, waves: 3, holders: 7 },
    { note: "dummy of 7 units", term: "held", samples: 600 },
  ),
];
