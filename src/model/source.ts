import type { DesignColumn, Frame } from "../data/frame-types.js";
import type { TableName, UnitSource } from "../em/blocks.js";

/** The columns that each of the engine's tables holds. A row has its outcomes, offset, slopes and effects in turn. */
export interface Columns {
  outcomes: Float64Array[];
  offset: Float64Array | null;
  slopes: DesignColumn[];
  /** Covariates of the support. */
  effects: DesignColumn[];
  initial: DesignColumn[];
  transition: DesignColumn[];
}

export function columnsOf(frame: Frame): Columns {
  const side = (name: string): DesignColumn[] => frame.sides[name]?.columns ?? [];
  const effects = side("random");
  return {
    outcomes: frame.responses.map((response) => response.values),
    offset: frame.main.offset,
    slopes: frame.main.columns.filter((column) => !effects.some(({ name }) => name === column.name)),
    effects,
    initial: [...side("prior"), ...side("initial")],
    transition: side("transition"),
  };
}

/** Reads a frame unit by unit. Under a chain a unit has a position for every step, also those it missed. */
export class FrameSource implements UnitSource {
  readonly nUnits: number;
  readonly widths: Record<TableName, number>;
  private readonly arrays: Record<TableName, Float64Array[]>;
  private readonly outcomes: number;
  /** For each position of the open unit: its modelled panel row, and its panel row even if not modelled; else -1. */
  readonly modelled: number[] = [];
  private readonly present: number[] = [];

  constructor(
    private readonly frame: Frame,
    private readonly chained: boolean,
    readonly weights: Float64Array | null = null,
  ) {
    const { outcomes, offset, slopes, effects, initial, transition } = columnsOf(frame);
    const values = (columns: DesignColumn[]): Float64Array[] => columns.map((column) => column.values);
    const rows = [...outcomes, ...(offset ? [offset] : []), ...values(slopes), ...values(effects)];
    this.arrays = { rows, initial: values(initial), transition: values(transition) };
    this.widths = { rows: rows.length, initial: initial.length, transition: transition.length };
    this.outcomes = outcomes.length;
    this.nUnits = frame.units.length;
  }

  weight(unit: number): number {
    return this.weights ? this.weights[unit] : 1;
  }

  open(unit: number): number {
    const { start, rows, step } = this.frame;
    const { modelled, present } = this;
    const first = rows[start[unit]];
    const last = rows[start[unit + 1] - 1];
    const length = this.chained ? step[last] - step[first] + 1 : start[unit + 1] - start[unit];
    for (let t = 0; t < length; t++) modelled[t] = present[t] = -1;
    for (let at = start[unit]; at < start[unit + 1]; at++) {
      modelled[this.chained ? step[rows[at]] - step[first] : at - start[unit]] = rows[at];
    }
    if (this.chained) {
      for (let row = first; row <= last; row++) present[step[row] - step[first]] = row;
    }
    return length;
  }

  row(position: number, out: Float64Array): void {
    const row = this.modelled[position];
    const { rows } = this.arrays;
    if (row < 0) out.fill(0).fill(NaN, 0, this.outcomes);
    else for (let a = 0; a < rows.length; a++) out[a] = rows[a][row];
  }

  initial(out: Float64Array): void {
    const { initial } = this.arrays;
    for (let a = 0; a < initial.length; a++) out[a] = initial[a][this.modelled[0]];
  }

  /** A covariate that is missing keeps its last value; one that has none yet takes its next. */
  transition(position: number, out: Float64Array): void {
    const { transition } = this.arrays;
    for (let a = 0; a < transition.length; a++) {
      let value = NaN;
      for (let t = position; t >= 0 && Number.isNaN(value); t--) value = this.valueAt(transition[a], t);
      for (let t = position + 1; position > 0 && Number.isNaN(value); t++) value = this.valueAt(transition[a], t);
      out[a] = value;
    }
  }

  private valueAt(values: Float64Array, position: number): number {
    return this.present[position] < 0 ? NaN : values[this.present[position]];
  }
}
