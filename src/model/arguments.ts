import type { Panel } from "../data/panel.js";
import { PanelmixError } from "../numeric/errors.js";

/** Refuses a table, or anything else, where a panel belongs. */
export function checkPanel(data: Panel): void {
  if (data?.columns instanceof Map && data.start instanceof Int32Array) return;
  throw new PanelmixError(
    "bad-argument",
    'The data must be a panel. Make one with panel(table, { id: "...", time: "..." }).',
  );
}
