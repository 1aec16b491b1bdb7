import { judgeRank } from "../../data/frame/design/rank.js";
import type { Dropped } from "../../data/frame/types.js";
import { listLabels } from "../../data/table/labels.js";
import type { Warning } from "../../numeric/errors.js";
import type { UnitGroup, WaveEquation } from "./equations.js";
import type { ThresholdSettings } from "./options.js";
import type { Regressor } from "./regressors.js";
import { ownerOf } from "./structure/context.js";

/** An equation, with the groups that own its intercept and its slopes. */
interface Placed {
  equation: WaveEquation;
  intercept: string;
  owner?: string;
}

/** One slope of the restricted model: its regressor in each equation that has it. */
interface Slope {
  term: string;
  owner?: string;
  uses: Map<WaveEquation, Regressor>;
}

/** A difference of means below this share of the regressor's size is rounding error. */
const ROUNDING = 1e-12;

function meanOver({ units }: WaveEquation, { values }: Regressor): number {
  const first = values[units[0]];
  return first + units.reduce((sum, unit) => sum + (values[unit] - first), 0) / units.length;
}

function spreadOver(equation: WaveEquation, regressor: Regressor): number {
  const mean = meanOver(equation, regressor);
  return equation.units.reduce((most, unit) => Math.max(most, Math.abs(regressor.values[unit] - mean)), 0);
}

/** The sets of equations that can share a slope or an intercept. */
function blocksOf(groups: UnitGroup[], settings: ThresholdSettings): Placed[][] {
  const blocks = new Map<string, Placed[]>();
  for (const group of groups) {
    for (const equation of group.equations) {
      const { model, initial, position } = equation;
      const key = JSON.stringify([model.name, initial || settings.slopes === "free" ? position : null]);
      const intercept = JSON.stringify([position, ownerOf({ settings, group }, "intercepts", equation)]);
      const owner = ownerOf({ settings, group }, "slopes", equation);
      blocks.set(key, [...(blocks.get(key) ?? []), { equation, intercept, owner }]);
    }
  }
  return [...blocks.values()];
}

/** In the order of the formula, so that of two collinear terms the later one goes. */
function slopesIn(block: Placed[], { habit }: ThresholdSettings): Slope[] {
  const byTerm = new Map<string, Map<string | undefined, Slope>>();
  for (const { equation, owner } of block) {
    for (const regressor of equation.direct) {
      const term = equation.initial && habit ? regressor.name : regressor.term;
      const owned = byTerm.get(term) ?? new Map<string | undefined, Slope>();
      const slope = owned.get(owner) ?? { term, owner, uses: new Map<WaveEquation, Regressor>() };
      slope.uses.set(equation, regressor);
      byTerm.set(term, owned.set(owner, slope));
    }
  }
  return [...byTerm.values()].flatMap((owned) => [...owned.values()]);
}

/** How far a slope's regressor in one equation lies from that in another, on average. */
function gapOf({ uses }: Slope, here: WaveEquation, there: WaveEquation): number {
  const [a, b] = [here, there].map((equation) => {
    const regressor = uses.get(equation);
    return regressor ? regressor.origin + meanOver(equation, regressor) : 0;
  });
  return Math.abs(a - b) > ROUNDING * Math.max(Math.abs(a), Math.abs(b)) ? a - b : 0;
}

/**
 * Which slopes add to the intercepts and to the slopes before them, over all the equations at once. An equation's rows
 * are stood in for by one for each covariate of its first stage, and one for what its intercept leaves of the mean.
 */
function areIdentified(block: Placed[], slopes: Slope[]): boolean[] {
  const spreads = block.map(({ equation }) => equation.covariates.map((each) => spreadOver(equation, each)));
  const columns = slopes.map((slope) =>
    Float64Array.from(
      block.flatMap(({ equation, intercept }, e) => {
        const name = slope.uses.get(equation)?.name;
        const alias = equation.aliases.find((each) => each.name === name);
        const weights = equation.covariates.map((each, k) => alias?.weights[k] ?? Number(each.name === name));
        const first = block.find((each) => each.intercept === intercept)!.equation;
        return [gapOf(slope, equation, first), ...weights.map((weight, k) => weight * spreads[e][k])];
      }),
    ),
  );
  return judgeRank(columns, Int32Array.from(columns[0].keys()), false).map((status) => status === "kept");
}

/** Whether its regressor depends on the wave alone, so that the waves' intercepts take its place. */
function isOfWave(slope: Slope): boolean {
  const equations = [...slope.uses.keys()];
  return [...slope.uses].every(
    ([equation, { name }]) =>
      equation.aliases.some((alias) => alias.name === name && alias.weights.length === 0) &&
      equations.every((other) => other.position !== equation.position || gapOf(slope, equation, other) === 0),
  );
}

/**
 * Adds to each equation's `estimable` the regressors that it cannot tell apart by itself but the restricted model can,
 * and returns the slopes that are left, with their wave and group.
 */
function widen(groups: UnitGroup[], settings: ThresholdSettings): { term: string; name: string; ofWave: boolean }[] {
  return blocksOf(groups, settings).flatMap((block) => {
    if (block.every(({ equation }) => equation.direct.length === equation.estimable.size)) return [];
    const slopes = slopesIn(block, settings);
    const identified = areIdentified(block, slopes);
    const { initial, wave } = block[0].equation;
    return slopes.flatMap((slope, j) => {
      const { term, owner, uses } = slope;
      const isKept = identified[j] || [...uses].some(([{ estimable }, { name }]) => estimable.has(name));
      if (isKept) for (const [{ estimable }, { name }] of uses) estimable.add(name);
      // Under habit the first wave is a projection, whose terms nobody asked for.
      if (isKept || (initial && settings.habit)) return [];
      const places = [!initial && settings.slopes === "free" ? wave : undefined, owner];
      const label = initial ? `firstWave.${term}` : term;
      const name = label + places.map((place) => (place === undefined ? "" : `[${place}]`)).join("");
      // The same term in every group, as a group's own dummy is constant within each.
      const everywhere = new Map(slopes.flatMap((each) => (each.term === term ? [...each.uses] : [])));
      // A slope that another group keeps is a contrast with this one, which must not pass in silence.
      const isContrasted = slopes.some((each, k) => each.term === term && identified[k]);
      return [{ term: label, name, ofWave: !isContrasted && isOfWave({ term, uses: everywhere }) }];
    });
  });
}

/** Decides which of the columns have a slope, and accounts for those that do not. */
export function keepIdentifiedColumns(
  groups: UnitGroup[],
  columns: string[],
  settings: ThresholdSettings,
): { dropped: Dropped[]; warnings: Warning[] } {
  const left = widen(groups, settings);
  const present = new Set(
    groups.flatMap(({ equations }) =>
      equations.flatMap(({ initial, direct, estimable }) =>
        initial ? [] : direct.filter(({ name }) => estimable.has(name)).map(({ term }) => term),
      ),
    ),
  );
  const absent = columns.filter((name) => !present.has(name));
  const lost = left.filter(({ ofWave }) => !ofWave);
  const collinear = [...new Set(lost.map(({ term, name }) => (absent.includes(term) ? term : name)))];
  const absorbed = absent.filter((name) => !collinear.includes(name));
  const reason = "collinear with the waves' intercepts and earlier terms";
  const dropped: Dropped[] = [
    { what: "columns", count: absorbed.length, reason: "constant within every wave", names: absorbed },
    { what: "columns", count: collinear.length, reason, names: collinear },
  ];
  const message = `Dropped ${listLabels(collinear)}, because ${collinear.length === 1 ? "it is" : "they are"} ${reason}.`;
  return {
    dropped: dropped.filter(({ count }) => count > 0),
    warnings: collinear.length > 0 ? [{ code: "collinear", message }] : [],
  };
}
