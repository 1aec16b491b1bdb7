import * as Plot from "@observablehq/plot";
import type { Fit } from "../../fit/result.js";
import { range } from "../../numeric/arrays.js";
import { SAME_MAXIMUM } from "../../search/multistart.js";
import { formatCount, formatFixed } from "../numbers.js";
import { spreadOver } from "./data/thin.js";
import type { Figure } from "./figure.js";
import { axisTitle, BLUE, GREY, INK, labelledAxis, valueAxis, VERMILION } from "./style.js";

const CRITERIA = ["aic", "bic", "caic", "icl"] as const;
const MOST_STARTS = 300;

/** A panel for each criterion, as the distance above its own minimum. */
export function criteriaFigures({ selection: { table, criterion }, latent }: Fit): Figure[] {
  if (table.length < 2) return [];
  const points = CRITERIA.flatMap((name) => {
    const least = Math.min(...table.map((row) => row[name]));
    return table.map((row, x) => ({ x, name: name.toUpperCase(), excess: row[name] - least, ...row }));
  });
  const largest = Math.max(...points.map(({ excess }) => excess));
  const ticks = [0, ...range(10).map((power) => 10 ** power)].filter((tick) => tick <= largest);
  const position = { x: "x", y: "excess", fx: "name" };
  const chooser = criterion === "likelihood" ? "The likelihood" : criterion.toUpperCase();
  const failed = table.some(({ converged }) => !converged) ? " A hollow point did not converge." : "";
  const plot: Figure["plot"] = {
    height: 250,
    marginTop: 46,
    x: labelledAxis(
      table.map(({ k, classes }) => (classes ? `${k}/${classes}` : k)),
      latent.classes ? "States / classes" : "Number of states, k",
      200,
    ),
    y: {
      ...valueAxis("Above the criterion's minimum (log scale)"),
      type: "symlog",
      nice: false,
      ticks,
      tickFormat: (tick: number) => (tick < 1e5 ? String(tick) : tick.toExponential()),
      inset: 10,
    },
    fx: { label: null, tickSize: 0 },
    color: { type: "identity" },
    marks: [
      Plot.ruleX([table.findIndex(({ k, classes }) => k === latent.k && classes === latent.classes)], {
        stroke: GREY,
        strokeDasharray: "3,3",
      }),
      Plot.line(points, { ...position, stroke: BLUE }),
      Plot.dot(points, { ...position, stroke: BLUE, fill: (point) => (point.converged ? BLUE : "#fff") }),
      Plot.dot(
        points.filter(({ excess }) => excess === 0),
        { ...position, stroke: INK, r: 7 },
      ),
    ],
  };
  const caption = `Lower is better, and each criterion's minimum is ringed. ${chooser} chose k = ${latent.k}${(latent.classes ?? 1) > 1 ? ` in ${latent.classes} classes` : ""}, the dashed line.${failed}`;
  return [{ name: "criteria", title: "Criteria against the number of states", caption, plot }];
}

export function startFigures({ starts, logLik }: Fit): Figure[] {
  const ranked = starts
    .flatMap((start) => (start.logLik === null ? [] : { gap: start.logLik - logLik, finished: start.finished }))
    .sort((a, b) => b.gap - a.gap);
  if (ranked.length < 2) return [];
  const fates = [
    { label: "Reached the best maximum", colour: BLUE, shape: "dot" as const },
    { label: "Ended lower", colour: VERMILION, shape: "dot" as const },
    { label: "Stopped early", colour: "#bbb", shape: "dot" as const },
  ];
  const points = spreadOver(ranked.length, MOST_STARTS).map((i) => {
    const { gap, finished } = ranked[i];
    const isBest = gap >= -SAME_MAXIMUM;
    return { rank: i + 1, gap: isBest ? 0 : gap, fate: fates[isBest ? 0 : finished ? 1 : 2] };
  });
  const plot: Figure["plot"] = {
    height: 210,
    marginTop: 28,
    x: {
      ...axisTitle("Starts, best first"),
      domain: [0.5, ranked.length + 0.5],
      ticks: Math.min(10, ranked.length),
      tickFormat: "d",
    },
    y: { ...valueAxis("Log-likelihood less the best"), domain: [Math.min(-1, points.at(-1)!.gap), 0], inset: 6 },
    color: { type: "identity" },
    marks: [Plot.dot(points, { x: "rank", y: "gap", fill: (point) => point.fate.colour, r: 4 })],
  };
  const failed = starts.length - ranked.length;
  const caption =
    `The best is ${formatFixed(logLik, 3)}. The more starts reach it, the less likely it is that a higher maximum was missed.` +
    (failed > 0 ? ` ${formatCount(failed, "start")} failed.` : "");
  const note =
    points.length < ranked.length ? `${points.length} of ${ranked.length} starts, evenly by rank.` : undefined;
  const legend = fates.filter((fate) => points.some((point) => point.fate === fate));
  return [{ name: "starts", title: "Where each start ended", caption, note, legend, plot }];
}
