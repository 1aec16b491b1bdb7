import type { Frame } from "../data/frame-types.js";
import type { TableName } from "../em/blocks.js";
import type { Factor, Profiles } from "../glm/factor.js";
import { type Basis, toBasis } from "./basis.js";
import type { Composed } from "./compose.js";
import { type Problem } from "./problem.js";
import { FrameSource, ROW_GROUPS } from "./source.js";

/** A model at fixed parameters, read one row of a frame at a time. For work that changes the data as it goes. */
export class RowModel {
  readonly source: FrameSource;
  private readonly profiles: Record<TableName, Profiles>;

  constructor(
    private readonly problem: Problem,
    private readonly model: Composed,
    private readonly theta: Float64Array,
    frame: Frame,
  ) {
    this.source = new FrameSource(frame, problem.spec);
    const one = (width: number): Profiles => ({ count: 1, width, data: new Float64Array(width) });
    const { rows, initial, transition } = this.source.widths;
    this.profiles = { rows: one(rows), initial: one(initial), transition: one(transition) };
  }

  private evaluate(factor: Factor, table: TableName, bases: Basis[]): Float64Array {
    for (const basis of bases) toBasis(basis, this.profiles[table].data, 0);
    factor.evaluate(this.theta, this.profiles[table]);
    return factor.value;
  }

  /** The open unit's initial probabilities. Like the other results, they are valid until the next call. */
  initial(): Float64Array {
    this.source.initial(this.profiles.initial.data);
    return this.evaluate(this.model.process.initial, "initial", [this.problem.bases.initial]);
  }

  /** The k × k matrix of moves into a position; null if states never change. */
  transition(position: number): Float64Array | null {
    const { transition } = this.model.process;
    if (!transition) return null;
    this.source.transition(position, this.profiles.transition.data);
    return this.evaluate(transition, "transition", [this.problem.bases.transition]);
  }

  /** The channels of a modelled position in one state. */
  channels(position: number, state: number): Float64Array {
    const { rows } = this.profiles;
    this.source.row(position, rows.data);
    this.evaluate(
      this.model.emission,
      "rows",
      ROW_GROUPS.map((group) => this.problem.bases[group]),
    );
    return this.model.emission.channels(this.theta, rows, 0, state);
  }
}
