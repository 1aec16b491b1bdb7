import { judgeRank } from "../../data/frame/design/rank.js";
import type { Dropped, Frame } from "../../data/frame/types.js";
import { listLabels } from "../../data/table/labels.js";
import type { Basis } from "../../numeric/basis.js";
import { standardise } from "../../numeric/whitening/standardise.js";
import { PanelmixError } from "../../numeric/errors.js";
import { norm } from "../../numeric/linear.js";
import { checkClusters, samplingDesign } from "../../result/sampling.js";
import { findStrata, type Strata, type StratumRule, withinChanges, withinDeviations } from "./strata.js";

/** The strata's data as flat arrays, in units that the optimiser can take for granted. */
export interface FixedSample extends Strata {
  /** The number of slopes. */
  p: number;
  /** Row by row: the covariates less their stratum's means, in `basis`. */
  x: Float64Array;
  basis: Basis;
  /** A Gaussian response is less its offset and its stratum's mean, and in units of `scale`. */
  y: Float64Array;
  scale: number;
  offset: Float64Array;
  /** By the frame's unit. Sampling weights have a mean of 1 over the units that are used. */
  weights: Float64Array;
  /** The columns that vary within strata, but only as others do. */
  collinear: string[];
}

/** How a family's data are prepared. */
export interface SampleRule extends StratumRule {
  /** Whether the effects vanish from the response's deviations from its stratum's mean. */
  isLinear: boolean;
}

function covariates(
  frame: Frame,
  strata: Strata,
): Pick<FixedSample, "p" | "x" | "basis" | "collinear"> & { constant: string[] } {
  const { columns } = frame.main;
  const count = strata.rows.length;
  const statuses = judgeRank(
    columns.map(({ values }) => withinChanges(values, strata)),
    strata.rows.map((_, r) => r),
    false,
  );
  const [names, constant, collinear] = ["kept", "constant", "collinear"].map((wanted) =>
    columns.filter((_, j) => statuses[j] === wanted).map(({ name }) => name),
  );
  const circular = columns.find(({ usesResponse }, j) => usesResponse && statuses[j] === "kept");
  if (circular) {
    const message = `Fixed effects need strictly exogenous covariates, but ${circular.name} is made from the response. Remove it.`;
    throw new PanelmixError("lagged-response", message);
  }
  if (names.length === 0) {
    const cause = constant.length > 0 ? `They absorb ${listLabels(constant)}` : "The formula has none";
    const message = `Fixed effects need a covariate that changes within the informative units. ${cause}. Add one, or fit with a random effect.`;
    throw new PanelmixError("no-within-variation", message);
  }
  const p = names.length;
  const x = new Float64Array(count * p);
  columns
    .filter((_, j) => statuses[j] === "kept")
    .forEach((column, j) => {
      const values = withinDeviations(column.values, strata);
      for (let r = 0; r < count; r++) x[r * p + j] = values[r];
    });
  const table = { profiles: { data: x, count, width: p }, weights: new Float64Array(count).fill(1) };
  return { p, x, basis: standardise([table], { names, firstColumn: 0, only: null }, false), constant, collinear };
}

function response(frame: Frame, strata: Strata, family: SampleRule): Pick<FixedSample, "y" | "scale" | "offset"> {
  const { name, values } = frame.responses[0];
  const none = new Float64Array(strata.rows.length);
  const offset = frame.main.offset ? withinDeviations(frame.main.offset, strata) : none;
  if (!family.isLinear) return { y: none.map((_, r) => values[strata.rows[r]]), scale: 1, offset };
  const y = withinDeviations(values, strata).map((value, r) => value - offset[r]);
  const scale = norm(y) / Math.sqrt(y.length);
  if (scale === 0)
    throw new PanelmixError(
      "no-within-variation",
      `${name} never changes within a unit. Model it with one row per unit.`,
    );
  return { y: y.map((value) => value / scale), scale, offset: none };
}

/** Keeps the strata and the columns that say something of the slopes. */
export function fixedSample(frame: Frame, family: SampleRule, pairwise: boolean): FixedSample {
  const strata = findStrata(frame, family, pairwise);
  const { constant, ...design } = covariates(frame, strata);
  const where = pairwise ? "within the informative pairs of waves" : "within the informative units";
  const columns = (names: string[], reason: string): Dropped[] =>
    names.length > 0 ? [{ what: "columns", count: names.length, reason, names }] : [];
  const outcome = response(frame, strata, family);
  checkClusters(frame, strata.used);
  return {
    ...strata,
    ...design,
    ...outcome,
    weights: samplingDesign(frame, strata.used).weights ?? new Float64Array(frame.units.length).fill(1),
    dropped: [
      ...strata.dropped,
      ...columns(constant, `constant ${where}`),
      ...columns(design.collinear, `collinear with earlier columns ${where}`),
    ],
  };
}
