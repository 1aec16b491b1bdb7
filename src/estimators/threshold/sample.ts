import { rowThatVaries } from "../../data/frame/rows/modelled-rows.js";
import type { Design, DesignColumn, Dropped, Frame } from "../../data/frame/types.js";
import type { ResponseModel } from "../../glm/families.js";
import { PanelmixError } from "../../numeric/errors.js";
import { type SampleSizes, sampleSizes } from "../../result/sampling.js";
import type { ThresholdSample, UnitGroup, WaveEquation } from "./equations.js";
import { type Members, splitUnits } from "./groups.js";
import type { ThresholdSettings } from "./options.js";
import { centred, reduceRank, type Regressor } from "./regressors.js";
import { keepIdentifiedColumns } from "./restricted-rank.js";

/** The work and memory of all three stages grow with the square of this count, or faster. */
const MOST_MOMENTS = 2000;

/** Turns a frame's long columns into one margin for each group, wave and response. */
class SampleBuilder {
  private readonly first: number;
  private readonly modelled: Uint8Array;
  /** By panel row: 1 where some margin uses it. */
  private readonly used: Uint8Array;
  private readonly constant: Set<string>;
  private readonly rowsByWave = new Map<number, Int32Array>();

  constructor(
    private readonly frame: Frame,
    private readonly responses: ResponseModel[],
    private readonly settings: ThresholdSettings,
  ) {
    const { panel, rows, main, firstRows } = frame;
    this.first = rows.reduce((least, row) => Math.min(least, panel.wave[row]), Infinity);
    this.used = new Uint8Array(panel.nRows);
    this.modelled = new Uint8Array(panel.nRows);
    for (const row of rows) this.modelled[row] = Number(!firstRows?.[row] || panel.wave[row] === this.first);
    const isConstant = ({ values }: DesignColumn): boolean => rowThatVaries(values, frame) === undefined;
    this.constant = new Set(main.columns.filter(isConstant).map(({ name }) => name));
  }

  build(): ThresholdSample {
    const split = splitUnits(this.frame, this.settings).map((members) => ({ members, waves: this.wavesOf(members) }));
    this.checkSize(split.map(({ waves }) => waves.length));
    const groups = split.map(({ members, waves }) => this.group(members, waves)).filter(({ nUnits }) => nUnits > 0);
    const margins = groups.flatMap(({ equations }) => equations);
    if (margins.length === 0) {
      const message =
        "No unit has the covariates of all waves. Set dropouts to grouped, or keep fewer waves with where.";
      throw new PanelmixError("no-modelled-rows", message);
    }
    margins.forEach((margin, index) => (margin.index = index));
    const names = this.frame.main.columns.map(({ name }) => name);
    const columns = keepIdentifiedColumns(groups, names, this.settings);
    return {
      groups,
      margins,
      ...this.sizes(this.frame.units.keys()),
      dropped: [...this.dropped(), ...columns.dropped],
      warnings: columns.warnings,
    };
  }

  private wavesOf({ units }: Members): number[] {
    const { panel, rows, start } = this.frame;
    const waves = new Set<number>();
    for (const unit of units)
      for (const row of rows.subarray(start[unit], start[unit + 1])) if (this.modelled[row]) waves.add(panel.wave[row]);
    return [...waves].sort((a, b) => a - b);
  }

  private checkSize(waveCounts: number[]): void {
    const varying = this.settings.covariates === "all" ? this.frame.main.columns.length - this.constant.size : 0;
    const total = waveCounts.reduce((sum, waves) => {
      const margins = waves * this.responses.length;
      return sum + margins * (1 + this.frame.main.columns.length + varying * (waves - 1) + (margins - 1) / 2);
    }, 0);
    if (total <= MOST_MOMENTS) return;
    const message = `The reduced form would have about ${total} parameters, and the most is ${MOST_MOMENTS}. Use fewer waves, groups or covariates.`;
    throw new PanelmixError("too-many-moments", message);
  }

  /** By unit: its panel row at the wave, or −1. */
  private rowsAt(position: number): Int32Array {
    const { panel, units } = this.frame;
    const find = (unit: number): number => {
      const at = panel.wave.subarray(panel.start[unit], panel.start[unit + 1]).indexOf(position);
      return at < 0 ? -1 : panel.start[unit] + at;
    };
    if (!this.rowsByWave.has(position)) this.rowsByWave.set(position, units.map(find));
    return this.rowsByWave.get(position)!;
  }

  private read(values: Float64Array, position: number): Float64Array {
    return Float64Array.from(this.rowsAt(position), (row) => (row < 0 ? NaN : values[row]));
  }

  private designAt(position: number): Design {
    return (position === this.first && this.frame.sides.firstWave) || this.frame.main;
  }

  private regressors(columns: DesignColumn[], position: number): Regressor[] {
    const { panel, rows, start, units, weights } = this.frame;
    const everyone = [...units.keys()];
    const here = this.rowsAt(position);
    const present = everyone.filter((unit) => this.modelled[here[unit]] === 1);
    return columns.map(({ name, values }) => {
      if (this.constant.has(name) && !this.frame.firstRows) {
        const byUnit = Float64Array.from(units, (_, unit) => values[rows[start[unit]]]);
        return { name, term: name, ...centred(byUnit, everyone, weights) };
      }
      const byWave = this.settings.covariates === "all";
      return {
        name: byWave ? `${name}[${panel.waves[position]}]` : name,
        term: name,
        ...centred(this.read(values, position), present, weights),
      };
    });
  }

  /** Every wave's exogenous regressors. A lagged response stays with its own wave, or it would explain itself. */
  private ofAllWaves(waves: number[]): Regressor[] {
    return waves.flatMap((position) => {
      const designs = new Set([this.designAt(position), ...(this.settings.habit ? [this.frame.main] : [])]);
      const exogenous = [...designs].flatMap(({ columns }) => columns.filter(({ usesResponse }) => !usesResponse));
      return this.regressors(exogenous, position);
    });
  }

  private group({ name, units }: Members, waves: number[]): UnitGroup {
    const shared = this.settings.covariates === "all" ? this.ofAllWaves(waves) : [];
    const complete = units.filter((unit) => shared.every(({ values }) => Number.isFinite(values[unit])));
    const equations = waves.flatMap((position) =>
      this.responses.flatMap((_, response) => this.equation({ name, units: complete }, position, response, shared)),
    );
    return { name, nUnits: this.sizes(units).nUnits, equations };
  }

  private equation(members: Members, position: number, response: number, shared: Regressor[]): WaveEquation[] {
    const { frame, settings } = this;
    const rows = this.rowsAt(position);
    const { values } = frame.responses[response];
    const isSeen = (unit: number): boolean => this.modelled[rows[unit]] === 1 && !Number.isNaN(values[rows[unit]]);
    const units = Int32Array.from(members.units.filter(isSeen));
    if (units.length === 0) return [];
    const outcomes = new Float64Array(rows.length).fill(NaN);
    for (const unit of units) [outcomes[unit], this.used[rows[unit]]] = [values[rows[unit]], 1];

    const design = this.designAt(position);
    const initial = position === this.first && (settings.firstWave !== undefined || settings.habit === true);
    const own = this.regressors(design.columns, position);
    const every = [...new Map([...own, ...shared].map((regressor) => [regressor.name, regressor])).values()];
    const { kept, aliases } = reduceRank(every, units);
    const direct = initial && settings.habit ? every : own;
    const [model, wave] = [this.responses[response], frame.panel.waves[position]];
    const name = `${model.name} at ${wave}${members.name === undefined ? "" : ` in group ${members.name}`}`;
    const estimable = new Set(
      direct.filter((regressor) => kept.some((each) => each.name === regressor.name)).map((each) => each.name),
    );
    const byRow = design.offset ?? frame.main.offset;
    const offset = byRow && this.read(byRow, position);
    const place = { index: 0, position, wave, initial };
    return [{ name, model, outcomes, covariates: kept, offset, ...place, units, direct, estimable, aliases }];
  }

  /** The size of the sample that some units give, by their rows in use. */
  private sizes(units: Iterable<number>): SampleSizes {
    const { rows, start } = this.frame;
    const counts = new Int32Array(this.frame.units.length);
    for (const unit of units)
      counts[unit] = rows.subarray(start[unit], start[unit + 1]).reduce((sum, row) => sum + this.used[row], 0);
    return sampleSizes(this.frame, counts);
  }

  private dropped(): Dropped[] {
    const { rows, start, units } = this.frame;
    const late = rows.filter((row) => !this.modelled[row]).length;
    const incomplete = rows.filter((row) => this.modelled[row] && !this.used[row]).length;
    const lost = units.filter((_, unit) => !rows.subarray(start[unit], start[unit + 1]).some((row) => this.used[row]));
    const all: Dropped[] = [
      { what: "rows", count: late, reason: "they lack an earlier value to lag, and are not at the first wave" },
      { what: "rows", count: incomplete, reason: "their unit lacks the covariates of some wave" },
      { what: "units", count: lost.length, reason: "none of their rows enters a wave's equation" },
    ];
    return all.filter(({ count }) => count > 0);
  }
}

export function thresholdSample(
  frame: Frame,
  responses: ResponseModel[],
  settings: ThresholdSettings,
): ThresholdSample {
  return new SampleBuilder(frame, responses, settings).build();
}
