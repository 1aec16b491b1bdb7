import { LEAST_FOR_PERCENTILES } from "../result/resampling.js";
import type { BaseFit } from "../result/types.js";
import { groupByHeading, label } from "./coefficients.js";
import { type Block, table } from "./layout.js";
import { formatNumber } from "./numbers.js";

/** The coefficients' percentile intervals, if the errors are a bootstrap's. */
export function percentileTable({ coefficients, se }: BaseFit): Block {
  if (se !== "bootstrap") return [];
  const given = coefficients.filter(({ percentileInterval }) => percentileInterval);
  if (given.length === 0)
    return [`For percentile intervals, fit again with at least ${LEAST_FOR_PERCENTILES} replicates.`];
  const rows = [...groupByHeading(given)].flatMap(([title, members]) => [
    title,
    ...members.map((each) => [`  ${label(each)}`, ...[each.estimate, ...each.percentileInterval!].map(formatNumber)]),
  ]);
  return ["95% percentile intervals of the bootstrap", ...table(["", "Estimate", "2.5%", "97.5%"], rows)];
}
