import { PanelmixError } from "../../numeric/errors.js";
import type { Panel } from "../panel/panel.js";
import { scalesOf, unevenWaves } from "../panel/waves.js";
import { isoText } from "../table/dates.js";
import { compareLabels, type Label, listLabels, tellOwnOrder } from "../table/labels.js";

const MOST_SKIPPED = 10_000;

/** Evenly spaced waves followed by later ones, with a wave put in wherever those skip one. */
function withSkipped(fitted: Label[], later: Label[], time: string): Label[] {
  const waves = [...fitted];
  for (const wave of later) {
    for (let next = nextWave(waves); next !== undefined; next = nextWave(waves)) {
      const [scale] = scalesOf([waves[waves.length - 1], next, wave]);
      if (!scale || !(scale[2] - scale[1] > (scale[1] - scale[0]) / 2 && scale[1] > scale[0])) break;
      if (waves.push(next) - fitted.length > MOST_SKIPPED + later.length) {
        const message = `${time} ${wave} is more than ${MOST_SKIPPED} waves after the fit's last, ${fitted.at(-1)}. Check its value.`;
        throw new PanelmixError("unknown-wave", message);
      }
    }
    waves.push(wave);
  }
  return waves;
}

/**
 * A fit's waves, extended by the data's later ones. A model that steps through the waves also gets those that the data
 * skip, and refuses any other new wave, which would change what one step means.
 */
export function extendWaves(fitted: Label[], data: Panel, stepsByWave: boolean): Label[] {
  const known = new Set(fitted);
  const added = data.waves.filter((wave) => !known.has(wave));
  const last = fitted[fitted.length - 1];
  const isNatural = fitted.every((wave, at) => at === 0 || compareLabels(fitted[at - 1], wave) < 0);
  const byLabel = isNatural && (!data.hasWaveOrder || tellOwnOrder([...fitted, ...added]));
  const lastKnown = data.waves.findLastIndex((wave) => known.has(wave));
  const isLater = (wave: Label): boolean =>
    byLabel ? compareLabels(wave, last) > 0 : data.hasWaveOrder === true && data.waves.indexOf(wave) > lastKnown;
  const stray = added.find((wave) => typeof wave !== typeof last || (stepsByWave && !isLater(wave)));
  if (stray === undefined) {
    if (!byLabel) return [...fitted, ...added];
    const hasSpacing = stepsByWave && fitted.length > 1 && unevenWaves(data.time, fitted).length === 0;
    return hasSpacing ? withSkipped(fitted, added, data.time) : [...fitted, ...added].sort(compareLabels);
  }
  throw new PanelmixError(
    "unknown-wave",
    `${data.time} ${stray} is neither one of the fit's waves (${listLabels(fitted)}) nor later than them. ` +
      `Leave its rows out with where, or fit again.${byLabel ? "" : " Option waveOrder can place it after them."}`,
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
  if (!isMonthly) return isoText(next);
  return `${Math.floor((month - 1) / 12)}-${String(((month - 1) % 12) + 1).padStart(2, "0")}${day}`;
}
