import * as Plot from "@observablehq/plot";
import type { Restored } from "../../fit/restore.js";
import type { Fit } from "../../fit/result.js";
import { type PriorCurve, priorCurves, stateProfiles } from "./data/state-profiles.js";
import { type Figure, numbered } from "./figure.js";
import { axisTitle, brief, colours, ramp, rowAxis, stateKeys, valueAxis } from "./style.js";

const MOST_COVARIATES = 8;

/** The ends of the curves that have room for a label. */
function apart<Dot extends { y: number }>(ends: Dot[]): Dot[] {
  return ends.filter((end) => ends.every((other) => other === end || Math.abs(other.y - end.y) > 0.06));
}

export function priorFigures({ latent }: Fit, restored: Restored): Figure[] {
  const { k, transition, classes = 1 } = latent;
  const ofClasses = stateKeys(classes).map((key) => ({ ...key, label: key.label.replace("State", "Class") }));
  return [
    ...curveFigures("prior", transition ? "Initial" : "Prior", priorCurves(restored, "initial"), stateKeys(k)),
    ...(classes > 1 ? curveFigures("classes", "Class", priorCurves(restored, "classes"), ofClasses) : []),
  ];
}

function curveFigures(stem: string, kind: string, all: PriorCurve[], legend: ReturnType<typeof stateKeys>): Figure[] {
  const curves = all.slice(0, MOST_COVARIATES);
  const palette = colours(legend.length);
  const rest = curves.length < all.length ? ` The first ${curves.length} of ${all.length} covariates are drawn.` : "";
  return curves.map(({ name, points, grouped }, i) => {
    const dots = points.flatMap(({ at, values }) =>
      values.map((y, state) => ({ x: at, y, state, colour: palette[state] })),
    );
    const position = { x: "x", y: "y", z: "state" };
    const ticks = points.length <= 2 ? points.map(({ at }) => at) : undefined;
    return {
      name: numbered(stem, i, curves.length),
      title: `${kind} probabilities against ${name}`,
      caption: `The mean over the units ${grouped ? "in each group of neighbouring values" : "at each value"}, with their other covariates as they are.${rest}`,
      legend,
      plot: {
        height: 230,
        marginTop: 28,
        x: { ...axisTitle(name), type: "linear", inset: 16, ticks },
        y: { ...valueAxis("Probability"), domain: [0, 1] },
        color: { type: "identity" },
        marks: [
          Plot.line(dots, { ...position, stroke: "colour", strokeWidth: 2 }),
          Plot.dot(dots, { ...position, fill: "colour" }),
          Plot.text(apart(dots.slice(-legend.length)), { ...position, text: (dot) => `${dot.state + 1}`, dx: 12 }),
        ],
      },
    };
  });
}

/** One bar for each state: a mean, or the probability of a binary response's later level. */
function bars(values: number[], label: string, isProbability: boolean): Figure["plot"] {
  const palette = colours(values.length);
  const rows = values.map((x, y) => ({ x, y, colour: palette[y] })).filter(({ x }) => Number.isFinite(x));
  const write = ({ x }: { x: number }): string => (isProbability ? x.toFixed(3) : brief(x));
  return {
    height: 26 * values.length + 46,
    marginRight: 70,
    x: { ...axisTitle(label), grid: true, ...(isProbability && { domain: [0, 1] }) },
    color: { type: "identity" },
    marks: [
      Plot.barX(rows, { x: "x", y: "y", fill: "colour" }),
      Plot.ruleX([0]),
      Plot.text(rows, { x: (row) => Math.max(0, row.x), y: "y", text: write, textAnchor: "start", dx: 6 }),
    ],
  };
}

function stackedBars(profile: number[][], palette: string[]): Figure["plot"] {
  const pieces = profile.flatMap((shares, y) => shares.map((x, level) => ({ x, y, colour: palette[level] })));
  return {
    height: 26 * profile.length + 46,
    x: { ...axisTitle("Probability"), domain: [0, 1] },
    color: { type: "identity" },
    marks: [Plot.barX(pieces, { x: "x", y: "y", fill: "colour", stroke: "#fff" })],
  };
}

export function profileFigures({ latent, responses }: Fit, restored: Restored): Figure[] {
  const rows = { marginTop: 4, marginLeft: 80, y: rowAxis(stateKeys(latent.k).map(({ label }) => label)) };
  const unit = latent.effects ? " of a unit whose random effects are 0" : "";
  return stateProfiles(restored).map((profile, j) => {
    const { name, levels = [] } = responses[j];
    const isStacked = levels.length > 2;
    // A ramp, so that the categories are not taken for the states.
    const palette = ramp(levels.length);
    const label = levels.length > 0 ? `Probability that ${name} is ${levels[1]}` : `Mean of ${name}`;
    const plot = isStacked
      ? stackedBars(profile, palette)
      : bars(
          profile.map((values) => values.at(-1)!),
          label,
          levels.length > 0,
        );
    return {
      name: numbered("profiles", j, responses.length),
      title: `State profiles: ${name}`,
      caption:
        j > 0
          ? ""
          : `What the model expects in each state${unit}, averaged over the rows' covariates, lags among them.`,
      legend: isStacked ? levels.map((level, a) => ({ label: level, colour: palette[a] })) : [],
      plot: { ...plot, ...rows },
    };
  });
}
