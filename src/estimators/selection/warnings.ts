import { columnsOf } from "../../data/formula/inspect.js";
import { parseFormula } from "../../data/formula/parse.js";
import { listLabels } from "../../data/table/labels.js";
import { hasConstantEffect } from "../../model/structure.js";
import type { Warning } from "../../numeric/errors.js";
import type { SelectionOptions } from "./options.js";
import { responseVariables, participationColumns } from "./participation.js";
import { restoresSpread } from "./spread.js";
import type { Stage } from "./stage.js";

const CONDITIONAL_SPREAD =
  "Any loading or scale is the spread that is left given A1 and A2, and understates the population's.";

/** Whether the probit reads a column of the data that the outcome model does not. */
function hasExclusion(options: SelectionOptions, { frame }: Stage): boolean {
  const { terms, offsets, responses } = parseFormula(options.formula);
  const used = [...terms.flat(), ...offsets, ...responses].flatMap(({ expression }) => columnsOf(expression));
  return participationColumns(options).some((name) => frame.panel.columns.has(name) && !used.includes(name));
}

/** A stage's own warnings, each saying which stage it is about. */
export function about(stage: string, warnings: Warning[]): Warning[] {
  return warnings.map(({ code, message }) => ({ code, message: `In the ${stage}: ${message}` }));
}

export function selectionWarnings(options: SelectionOptions, probit: Stage, outcome: Stage): Warning[] {
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): number => warnings.push({ code, message });
  for (const [name, stage] of Object.entries({ participation: probit, outcome })) {
    if (stage.converged) continue;
    warn("not-converged", `The ${name} model did not converge. Simplify it, or raise maxIterations.`);
  }
  if (!hasExclusion(options, outcome)) {
    const cause =
      "No participation term is excluded from the outcome model, so the correction rests on normality alone.";
    warn("no-exclusion", `${cause} Add to participation something that affects taking part but not the response.`);
  }
  const endogenous = participationColumns(options).filter((name) => responseVariables(options).includes(name));
  if (endogenous.length > 0) {
    const cause = `The participation terms use ${listLabels(endogenous)}, which shares the outcome's errors, while A1 and A2 hold only for terms that do not.`;
    warn("endogenous-participation", `${cause} The correction may be biased, so prefer other terms.`);
  }
  const inexact = outcome.problem.spec.responses.filter(({ family }) => family !== "gaussian");
  if (inexact.length > 0) {
    const names = listLabels(inexact.map(({ name, family }) => `${name} (${family})`));
    const cause = "A1 and A2 correct the mean of the errors, but not their variance or shape";
    warn("approximate-correction", `For ${names} the correction is an approximation: ${cause}. ${CONDITIONAL_SPREAD}`);
  } else if (!restoresSpread(outcome.problem.spec.responses)) {
    warn("conditional-spread", `${CONDITIONAL_SPREAD} To estimate that, fit each response by itself.`);
  }
  if (!hasConstantEffect(probit.structure)) {
    const cause = "No unit is at risk at two waves, so the probit has no random intercept.";
    warn("one-wave-at-risk", `${cause} The correction holds, but A1 and A2 do not tell its two sources apart.`);
  }
  return warnings;
}
