import { PanelmixError } from "../../numeric/errors.js";
import type { Panel } from "../panel/panel.js";
import { scalesOf } from "../panel/waves.js";
import { compareLabels, type Label, listLabels } from "../table/labels.js";

/**
 * A fit's waves, extended by the data's later ones. Any other new wave would change what one step means, so a model
 * that steps through the waves refuses it.
 */
export function extendWaves(fitted: Label[], data: Panel, stepsByWave: boolean): Label[] {
  const known = new Set(fitted);
  const added = data.waves.filter((wave) => !known.has(wave));
  const last = fitted[fitted.length - 1];
  const stray = added.find((wave) => typeof wave !== typeof last || (stepsByWave && compareLabels(wave, last) < 0));
  if (stray === undefined) return [...fitted, ...added].sort(compareLabels);
  throw new PanelmixError(
    "unknown-wave",
    `${data.time} ${stray} is neither one of the fit's waves (${listLabels(fitted)}) nor later than them. ` +
      "Leave its rows out with where, or fit again.",
  );
}

/** The wave that follows the last two at the same distance; undefined if their labels do not say how to go on. */
export function nextWave(waves: Label[]): Label | undefined {
  const last = waves[waves.length - 1];
  const pair = waves.slice(-2);
  const scales = scalesOf(pair);
  if (scales.length === 0) return undefined;
  const [next, month] = scales.map(([a, b]) => (b === undefined ? a + 1 : 2 * b - a));
  if (typeof last === "number") return Number(next.toPrecision(15));
  if (month === undefined) return last.replace(/\d+$/, (digits) => String(next).padStart(digits.length, "0"));
  if (pair.length < 2) return undefined;
  const day = last.slice(7);
  const isMonthly = String(pair[0]).slice(7) === day && !(Number(day.slice(1, 3)) > 28);
  if (!isMonthly) return new Date(next).toISOString().replace("T00:00:00.000Z", "");
  return `${Math.floor((month - 1) / 12)}-${String(((month - 1) % 12) + 1).padStart(2, "0")}${day}`;
}
