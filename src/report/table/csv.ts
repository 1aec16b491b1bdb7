import { csvLine } from "../csv.js";
import type { Block } from "../layout.js";
import type { Comparison } from "./comparison.js";

/** Two columns for each fit, with unrounded numbers. Every line has all the columns, a warning's too. */
export function csvTable({ names, estimates, statistics, cautions }: Comparison): Block {
  const rows = [
    ["term", ...names.flatMap((name) => [name, `${name} se`])],
    ...estimates.map(({ label, cells }) => [label, ...cells.flatMap((cell) => [cell?.value ?? "", cell?.error ?? ""])]),
    ...statistics.map(({ label, cells }) => [
      label,
      ...cells.flatMap((cell = "") => [typeof cell === "string" ? cell : cell.value, ""]),
    ]),
    ...cautions.map((caution) => [`Warning: ${caution}`, ...names.flatMap(() => ["", ""])]),
  ];
  return rows.map(csvLine);
}
