import { fit, fitFixed, testHausman, testInvariance, testWald } from "panelmix";
import { coversSlope, drawPanel, FAMILIES } from "../effect-panels.mjs";
import { rejects, RUN } from "../judge.mjs";

export const title = "Fixed effects, and the invariance and Hausman tests";

const nameOf = (what, { kind, units, waves }, note) =>
  `${what}, ${kind}, ${units} × ${waves}${note ? `, ${note}` : ""}`;

/** The interval of `term`, and with wave dummies their joint test, under each kind of errors. */
function fixed(design, { note, healthy, samples = 750, term = "x", errors = [undefined], ...given }) {
  const options = { formula: "y ~ x", ...FAMILIES[design.kind], ...given };
  return {
    name: nameOf(`Fixed, ${options.method ?? "conditional"}`, design, note),
    healthy,
    samples,
    async run(draws) {
      const data = drawPanel(design, draws);
      const outcomes = {};
      for (const se of errors) {
        const model = await fitFixed(data, { ...options, se }, RUN);
        outcomes[`${term}, ${model.se}`] = coversSlope(model, term, term === "x" ? (design.slope ?? 0.5) : 0);
        if (options.formula.includes("factor(t)"))
          outcomes[`Wald of waves, ${model.se}`] = rejects(testWald(model, "factor(t)"), model);
      }
      return outcomes;
    },
  };
}

function invariance(design, { note, healthy, samples = 750, formula = "y ~ x + factor(t)" }) {
  const options = { formula, ...FAMILIES[design.kind] };
  return {
    name: nameOf("Invariance", design, note),
    healthy,
    samples,
    run: async (draws) => ({ Test: rejects(await testInvariance(drawPanel(design, draws), options, RUN)) }),
  };
}

function hausman(design, { note, healthy, formula = "y ~ x + factor(t)" }) {
  const options = { formula, ...FAMILIES[design.kind] };
  return {
    name: nameOf("Hausman", design, note),
    healthy,
    async run(draws) {
      const data = drawPanel({ trend: 0.1, ...design }, draws);
      const fits = [await fitFixed(data, options, RUN), await fit(data, { ...options, latent: "normal" }, RUN)];
      return { Test: rejects(testHausman(...fits), ...fits) };
    },
  };
}

const healthy = true;
const ALL = ["model", "robust", "cr2"];
const SANDWICHES = ["robust", "cr2"];
const WAVES = "y ~ x + factor(t)";
const RARE = { formula: "y ~ x + rare", term: "rare", errors: SANDWICHES };
const WEIGHTED = { weights: "w", weightType: "sampling", errors: SANDWICHES };

export const cells = [
  fixed({ kind: "gaussian", units: 120, waves: 3, gaps: 0.1 }, { healthy, note: "gaps", formula: WAVES, errors: ALL }),
  fixed({ kind: "logit", units: 100, waves: 4 }, { healthy, errors: ALL }),
  fixed({ kind: "poisson", units: 100, waves: 4, sd: 0.5 }, { healthy, errors: ["model", "robust"] }),
  fixed({ kind: "ordinal", units: 80, waves: 4 }, { healthy }),
  fixed({ kind: "logit", units: 100, waves: 5, gaps: 0.1 }, { healthy, note: "gaps", method: "pairwise" }),
  fixed({ kind: "gaussian", units: 80, waves: 4 }, { healthy, method: "pairwise" }),
  fixed({ kind: "gaussian", units: 12, waves: 5 }, { healthy, errors: ["cr2"] }),
  fixed({ kind: "poisson", units: 30, waves: 4 }, { errors: SANDWICHES }),
  fixed({ kind: "gaussian", units: 30, waves: 9 }, { formula: WAVES, errors: SANDWICHES, samples: 600 }),
  fixed({ kind: "gaussian", units: 50, waves: 4, holders: 1 }, { ...RARE, note: "dummy of 1 unit", samples: 500 }),
  fixed({ kind: "gaussian", units: 50, waves: 4, holders: 6 }, { ...RARE, note: "dummy of 6 units" }),
  fixed({ kind: "gaussian", units: 80, waves: 3, weightSd: 1 }, { ...WEIGHTED, note: "unequal weights" }),
  fixed({ kind: "probit", units: 100, waves: 2, slope: 1 }, { method: "corrected", samples: 500 }),
  fixed({ kind: "logit", units: 80, waves: 5, slope: 0.3 }, { method: "corrected", errors: ["model", "robust"] }),
  fixed({ kind: "probit", units: 100, waves: 6, slope: 1.5 }, { method: "corrected", samples: 500 }),
  fixed({ kind: "probit", units: 40, waves: 10 }, { healthy, method: "corrected" }),
  fixed({ kind: "logit", units: 60, waves: 8, slope: 1 }, { method: "ml", samples: 500 }),
  fixed({ kind: "logit", units: 10, waves: 40 }, { healthy, method: "ml" }),
  invariance({ kind: "gaussian", units: 50, waves: 21 }, { healthy, note: "wave dummies", samples: 500 }),
  invariance({ kind: "logit", units: 50, waves: 10 }, { note: "wave dummies", samples: 600 }),
  invariance({ kind: "poisson", units: 100, waves: 4, sd: 0.5, slope: 0.1 }, { healthy, note: "wave dummies" }),
  invariance({ kind: "gaussian", units: 80, waves: 4, gaps: 0.01 }, { healthy, note: "wave dummies, a few gaps" }),
  invariance({ kind: "ordinal", units: 80, waves: 4 }, { healthy, formula: "y ~ x" }),
  invariance(
    { kind: "gaussian", units: 40, waves: 4, holders: 1 },
    { note: "dummy of 1 unit", formula: "y ~ x + rare", samples: 500 },
  ),
  hausman(
    { kind: "gaussian", units: 60, waves: 4, gaps: 0.1 },
    { healthy, note: "gaps, age and cohort", formula: "y ~ x + age + cohort" },
  ),
  hausman({ kind: "poisson", units: 80, waves: 4 }, { healthy, note: "wave dummies" }),
  hausman({ kind: "logit", units: 150, waves: 4, between: 0.5 }, { healthy, note: "wave dummies" }),
  hausman({ kind: "logit", units: 80, waves: 5, slope: 1.2 }, { note: "steep slope", formula: "y ~ x + t" }),
];
