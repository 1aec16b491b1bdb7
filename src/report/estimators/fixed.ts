import { listLabels } from "../../data/table/labels.js";
import type { InvarianceTest } from "../../estimators/fixed/invariance.js";
import { estimatesIntercepts } from "../../estimators/fixed/options.js";
import type { FixedFit } from "../../estimators/fixed/result.js";
import { restsOnFew } from "../../result/effective-clusters.js";
import { coefficientTable } from "../coefficients.js";
import { type Block, type Entry, table } from "../layout.js";
import { ABSENT, formatCount, formatFixed, formatNumber } from "../numbers.js";
import { baseOverview } from "../overview.js";

function title({ method, responses: [{ family }] }: FixedFit): string {
  const titles = {
    conditional: family === "gaussian" ? "the within estimator" : "conditional likelihood",
    pairwise: family === "gaussian" ? "first differences" : "pairwise conditional likelihood",
    ml: "maximum likelihood with an intercept per unit",
    corrected: "bias-corrected maximum likelihood",
  };
  return `Fixed-effects model, by ${titles[method]}`;
}

export function fixedBlocks(fit: FixedFit): Block[] {
  const { method, logLik, residualSd, nParameters } = fit;
  const hasIntercepts = estimatesIntercepts(method);
  const measures: Entry[] = [];
  if (logLik !== undefined) {
    const rest = hasIntercepts ? " and the units' intercepts" : ", given the units' totals";
    measures.push(["Log-likelihood", `${formatFixed(logLik, 3)} with ${formatCount(nParameters, "parameter")}${rest}`]);
  }
  if (residualSd !== undefined) measures.push(["Residual sd", formatNumber(residualSd)]);
  const errors = hasIntercepts && fit.se === "model" ? "from the expected information" : undefined;
  return [[title(fit)], baseOverview(fit, { measures, errors }), coefficientTable(fit.coefficients, fit.se !== "none")];
}

export function invarianceFacts({ conditional, pairwise, leftOut }: InvarianceTest): Entry[] {
  const columns = [conditional, pairwise].flatMap(({ dropped }) => dropped.filter(({ what }) => what === "columns"));
  const names = [...new Set(columns.flatMap((each) => each.names ?? []))];
  const facts: Entry[] = [
    ["Null", "each unit's effect is constant over time"],
    ["Formula", conditional.options.formula],
    [
      "Sample",
      `${formatCount(conditional.nUnits, "informative unit")}, ${formatCount(pairwise.nUnits, "unit")} in the pairs`,
    ],
  ];
  if (names.length > 0) facts.push(["Dropped", names.join(", ")]);
  if (leftOut) facts.push(["Not compared", listLabels(leftOut)]);
  return facts;
}

/** Both sets of estimates, side by side. An error that rests on too few clusters is marked. */
export function invarianceTable({ conditional, pairwise, differences }: InvarianceTest): Block {
  const few = [...conditional.coefficients, ...pairwise.coefficients].filter(restsOnFew).map(({ name }) => name);
  const rows = conditional.coefficients.map(({ name }) => [
    few.includes(name) ? `${name} *` : name,
    ...[conditional.coefficients, pairwise.coefficients, differences].flatMap((estimates) => {
      const found = estimates.find((each) => each.name === name);
      if (found && "boundary" in found) return ["boundary", ABSENT];
      return [found?.estimate, found?.se].map((value) => (typeof value === "number" ? formatNumber(value) : ABSENT));
    }),
  ]);
  const header = ["", ...["Conditional", "Pairwise", "Difference"].flatMap((name) => [name, "Std. error"])];
  const note = few.length > 0 ? ["*: the errors rest on few units or clusters, and may be too small."] : [];
  return [...table(header, rows), ...note];
}
