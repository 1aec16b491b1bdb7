import * as Plot from "@observablehq/plot";
import type { DecodedRow } from "../../inference/decode.js";
import type { PathSummary } from "../../inference/path-summary.js";
import { poolNeighbours, spreadOver } from "../../inference/thin.js";
import { range, sum } from "../../numeric/arrays.js";
import { formatCount } from "../numbers.js";
import type { Figure } from "./figure.js";
import { BLUE, colours, GREY, labelledAxis, stateKeys, valueAxis } from "./style.js";

const MOST_COLUMNS = 120;
const MOST_BOXES = 2000;
const MOST_LINES = 30;

/** Decoded units, with the waves that any of them passes through. */
export interface Paths {
  time: string;
  waves: (number | string)[];
  units: { rows: DecodedRow[]; weight: number }[];
}

/** Identical paths, as one stripe. A state of 0 stands for a wave outside the path. */
interface Stripe {
  states: number[];
  weight: number;
}

export function shareFigure({ waves }: PathSummary, time: string, k: number): Figure {
  const places = waves.map(({ nUnits, shares }, at) => ({ at, weight: nUnits, values: shares }));
  const columns = poolNeighbours(places, Math.min(MOST_COLUMNS, Math.floor(MOST_BOXES / k)));
  const size = Math.ceil(places.length / columns.length);
  const palette = colours(k);
  const gap = columns.length > 30 ? 0 : 0.08;
  const boxes = columns.flatMap(({ values }, i) =>
    values.map((share, state) => ({
      x1: i * size - 0.5 + gap,
      x2: Math.min((i + 1) * size, places.length) - 0.5 - gap,
      y1: sum(values.slice(0, state)),
      y2: sum(values.slice(0, state)) + share,
      fill: palette[state],
    })),
  );
  return {
    name: "shares",
    title: "State shares by wave",
    caption: "The share of the units in each state, on their most probable paths.",
    note: size > 1 ? `Each bar pools ${size} waves.` : undefined,
    legend: stateKeys(k),
    plot: boxPlot(
      boxes,
      labelledAxis(
        waves.map((wave) => wave.time),
        time,
      ),
      250,
    ),
  };
}

function boxPlot(boxes: object[], x: Plot.ScaleOptions, height: number): Figure["plot"] {
  return {
    height,
    marginTop: 28,
    x,
    y: { ...valueAxis("Share of units"), grid: false, domain: [0, 1], tickFormat: ".0%" },
    color: { type: "identity" },
    marks: [Plot.rect(boxes, { x1: "x1", x2: "x2", y1: "y1", y2: "y2", fill: "fill", shapeRendering: "crispEdges" })],
  };
}

/** Sorted by the first state and then by the mean one, so that those who move lie between those who stay. */
function stripesOf(units: Paths["units"], waves: Paths["waves"]): Stripe[] {
  const stripes = new Map<string, Stripe & { order: number[] }>();
  for (const { rows, weight } of units) {
    const byWave = new Map(rows.map(({ time, state }) => [time, state!]));
    const states = waves.map((wave) => byWave.get(wave) ?? 0);
    const key = states.join();
    const order = [rows[0].state!, sum([...byWave.values()]) / rows.length, ...states];
    if (!stripes.has(key)) stripes.set(key, { states, weight: 0, order });
    stripes.get(key)!.weight += weight;
  }
  return [...stripes.values()].sort((a, b) => a.order.map((value, i) => value - b.order[i]).find(Boolean) ?? 0);
}

/** A box for each spell in one state. Column i covers `size` waves. */
function spells(stripes: Stripe[], palette: string[], size: number, nWaves: number): object[] {
  const total = sum(stripes.map(({ weight }) => weight));
  let below = 0;
  return stripes.flatMap(({ states, weight }) => {
    const band = { y1: below / total, y2: (below += weight) / total };
    const starts = range(states.length).filter((i) => states[i] !== states[i - 1]);
    return starts.flatMap((from, s) => {
      const end = Math.min((starts[s + 1] ?? states.length) * size, nWaves);
      return states[from] ? { ...band, x1: from * size - 0.5, x2: end - 0.5, fill: palette[states[from] - 1] } : [];
    });
  });
}

export function statePathFigure({ time, waves, units }: Paths, k: number, switches: number[]): Figure {
  const size = Math.ceil(waves.length / MOST_COLUMNS);
  const columns = waves.filter((_, i) => i % size === 0);
  const boxesOf = (count: number): object[] => {
    const taken = spreadOver(units.length, count).map((unit) => units[unit]);
    return spells(stripesOf(taken, columns), colours(k), size, waves.length);
  };
  let count = units.length;
  let boxes = boxesOf(count);
  while (boxes.length > MOST_BOXES) boxes = boxesOf((count = Math.ceil(count / 2)));
  const [never, once, more] = switches.map((share) => `${(100 * share).toFixed(1)}%`);
  const notes = [
    count < units.length ? `Only ${formatCount(count, "unit")} are drawn.` : "",
    size > 1 ? `One wave in ${size} is drawn.` : "",
  ];
  return {
    name: "paths",
    title: "Decoded paths: who is in which state when",
    caption: `Each unit is a thin stripe along its most probable path, blank outside its record. ${never} never change state, ${once} change once, and ${more} more often.`,
    note: notes.join(" ").trim(),
    legend: stateKeys(k),
    plot: boxPlot(boxes, labelledAxis(waves, time), 360),
  };
}

export function effectPathFigure({ time, waves, units }: Paths): Figure {
  const place = new Map(waves.map((wave, i) => [wave, i]));
  const size = Math.ceil(units.reduce((most, { rows }) => Math.max(most, rows.length), 0) / (2 * MOST_COLUMNS));
  const taken = spreadOver(units.length, size > 1 ? 5 : MOST_LINES);
  const points = taken.flatMap((z) =>
    units[z].rows
      .filter((_, t) => t % size === 0)
      .map((row) => ({ x: place.get(row.time), y: [row.effect].flat()[0], z })),
  );
  return {
    name: "paths",
    title: "Decoded paths of the effect",
    caption: "Each line is one unit's posterior mean effect on the first linear predictor.",
    note: `${formatCount(taken.length, "unit")} drawn, taken evenly${size > 1 ? `, at one wave in ${size}` : ""}.`,
    plot: {
      height: 300,
      marginTop: 28,
      x: labelledAxis(waves, time),
      y: valueAxis("Effect"),
      marks: [
        Plot.ruleY([0], { stroke: GREY }),
        Plot.line(points, { x: "x", y: "y", z: "z", stroke: BLUE, strokeOpacity: 0.55 }),
      ],
    },
  };
}
