import { AFTER_DROPOUT, type OtherEstimate, type SelectionFit } from "../../estimators/selection/result.js";
import { structureOf } from "../../fit/structures.js";
import { hasConstantEffect } from "../../model/structure.js";
import type { ChiSquaredTest } from "../../result/types.js";
import { coefficientTable } from "../coefficients.js";
import { describeChiSquared } from "../effect.js";
import { type Block, labelled, table } from "../layout.js";
import { ABSENT, formatCount, formatFixed, formatNumber } from "../numbers.js";
import { baseOverview } from "../overview.js";
import { percentileTable } from "../percentiles.js";

function describeDropout({ participation: { dropout }, options, dropped }: SelectionFit): string {
  if (options.dropout) return `${dropout}, as asked`;
  if (dropped.some(({ reason }) => reason === AFTER_DROPOUT))
    return `${dropout}, since few units return after a missed wave, and the probit does not explain who does`;
  return `${dropout}, since ${dropout === "absorbing" ? "no unit returns" : "some units return"} after a missed wave`;
}

function describeRisk({ participation: { nAtRisk, nMissed, entryModelled } }: SelectionFit): string {
  const entry = entryModelled ? "some units miss their first" : "a unit's first is not at risk, since all take part";
  return `${formatCount(nMissed, "wave")} missed of ${formatCount(nAtRisk, "wave")} at risk; ${entry}`;
}

function comparisonTable({ coefficients, uncorrected, balanced }: SelectionFit): Block {
  const cells = (estimates: OtherEstimate[], name: string): string[] => {
    const found = estimates.find((each) => each.name === name);
    return [found?.estimate ?? null, found?.se ?? null].map((value) => (value === null ? ABSENT : formatNumber(value)));
  };
  const rows = coefficients
    .filter(({ part }) => part === "response")
    .map(({ name }) => [`  ${name}`, ...[coefficients, uncorrected, balanced].flatMap((each) => cells(each, name))]);
  if (rows.length === 0) return [];
  const header = ["", ...["Corrected", "Uncorrected", "Balanced"].flatMap((title) => [title, "Std. error"])];
  return ["With and without the correction", ...table(header, rows)];
}

function describeTest(test: ChiSquaredTest | undefined): string {
  return test ? describeChiSquared(test) : "not computed";
}

export function attritionBlocks(fit: SelectionFit): Block[] {
  const { participation, tests, options } = fit;
  const model = hasConstantEffect(structureOf(options.latent ?? "normal"))
    ? "Model with a normal random effect"
    : "Pooled model";
  const over = options.cluster ? "clusters" : "units";
  return [
    [`${model}, corrected for attrition`],
    baseOverview(fit, {
      measures: [
        ["Drop-out", describeDropout(fit)],
        ["Attrition", describeRisk(fit)],
        ["Balanced", `${formatCount(participation.nComplete, "unit")} missed no wave`],
        ["Probit", `log-likelihood ${formatFixed(participation.logLik, 3)}`],
      ],
      errors:
        fit.se === "none"
          ? undefined
          : `from ${formatCount(fit.replicates, "bootstrap sample")} of both stages, over ${over}`,
    }),
    coefficientTable(fit.coefficients, fit.se !== "none"),
    percentileTable(fit),
    comparisonTable(fit),
    labelled([
      ["No selection (A1 = A2 = 0)", describeTest(tests.selection)],
      ["Hausman, balanced against whole", describeTest(tests.hausman)],
    ]),
  ];
}
