import type * as Plot from "@observablehq/plot";
import { range } from "../../numeric/arrays.js";
import { printable } from "../printable.js";

export const INK = "#1a1a1a";
export const GREY = "#8a8a8a";
export const BLUE = "#0072b2";
export const VERMILION = "#d55e00";

/** Okabe and Ito's colours, which colour-blind readers tell apart. Dark and light alternate, for printing in grey. */
const PALETTE = [BLUE, "#e69f00", "#333333", "#56b4e9", VERMILION, "#f0e442", "#009e73", "#cc79a7"];

/** One entry of a legend. */
export interface Key {
  label: string;
  colour: string;
  shape?: "line" | "dot";
}

/** From dark blue to yellow. Lightness alone gives the order. */
export function ramp(count: number): string[] {
  const dark = [0, 34, 78];
  const light = [240, 210, 50];
  return range(count).map(
    (i) => `rgb(${dark.map((low, c) => Math.round(low + ((light[c] - low) * i) / (count - 1)))})`,
  );
}

export function colours(count: number): string[] {
  return count <= PALETTE.length ? PALETTE.slice(0, count) : ramp(count);
}

export function stateKeys(k: number): Key[] {
  return colours(k).map((colour, state) => ({ label: `State ${state + 1}`, colour }));
}

/** A label on one line. A long one loses its middle, since names often differ only at the end. */
export function shorten(label: string, most = 40): string {
  const characters = [...printable(label)];
  if (characters.length <= most) return characters.join("");
  return `${characters.slice(0, Math.ceil(most / 2) - 1).join("")}…${characters.slice(-Math.floor(most / 2)).join("")}`;
}

/** A generous guess in pixels, as there is no font to measure. */
export function textWidth(label: string): number {
  return [...label].reduce((width, character) => width + (character >= "\u2e80" ? 12 : 7), 0);
}

/** The margin that an axis needs for these labels. */
export function marginFor(labels: string[]): number {
  return 24 + labels.reduce((most, label) => Math.max(most, textWidth(shorten(label))), 0);
}

/**
 * An axis whose values are places in a list of labels, with as many ticks as fit in `room` pixels. Plot never gets
 * users' text as values, since it would guess at numbers and dates, and warn.
 */
export function labelledAxis(labels: (number | string)[], label: string, room = 600): Plot.ScaleOptions {
  const shown = labels.map((each) => shorten(String(each), 20));
  const step = Math.ceil((labels.length * marginFor(shown)) / room);
  return {
    type: "linear",
    domain: [-0.5, labels.length - 0.5],
    ticks: range(labels.length).filter((i) => i % step === 0),
    tickFormat: (i: number) => shown[i],
    ...axisTitle(label),
  };
}

/** An axis with one labelled row for each index. */
export function rowAxis(labels: string[]): Plot.ScaleOptions {
  const tickFormat = (i: number): string => shorten(labels[i]);
  return { type: "band", domain: range(labels.length), tickFormat, tickSize: 0, label: null };
}

export function axisTitle(label: string): Plot.ScaleOptions {
  return { label: shorten(label, 70), labelAnchor: "center", labelArrow: "none" };
}

/** A vertical axis of numbers, with its title above it. */
export function valueAxis(label: string): Plot.ScaleOptions {
  return { type: "linear", label: shorten(label, 70), labelArrow: "none", grid: true, nice: true, ticks: 5 };
}

/** Three significant digits, for a number written in a picture. */
export function brief(value: number): string {
  const size = Math.abs(value);
  const digits =
    size >= 999.5 && size < 1e6
      ? value.toFixed(0)
      : size > 0 && size < 1e-3
        ? value.toExponential(2)
        : value.toPrecision(3);
  return digits.replace(/^-/, "−");
}
