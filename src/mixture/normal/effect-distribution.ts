import type { ModelAt } from "../../model/compose.js";
import type { LatentDistribution, WeightedNodes } from "../../model/latent-distribution.js";
import type { RowModel } from "../../model/row-model.js";
import type { Random } from "../../numeric/random.js";
import { convolved, readyToConvolve } from "./convolution.js";
import { Density, type LogDensity, standardNormal } from "./density.js";
import { type EffectRow, EffectRows } from "./effect-rows.js";
import { normalSupportOf } from "./support.js";

/** With a correlation this near 1, the effect moves by less than a millionth of its standard deviation. */
const STILL = 1 - 5e-13;

/** The rows seen since the effect last moved, the latest first. */
interface Evidence {
  row: EffectRow;
  earlier: Evidence | null;
}

/** What all the distributions of one model share. `rho` is the correlation from one position to the next. */
interface Setting {
  at: ModelAt;
  reader: EffectRows;
  rho: number;
}

/** The predictors of the row that `rows` has read. They are linear in the effect, so two nodes give them. */
export function predictorsAt({ model }: ModelAt, rows: RowModel, effect: number): Float64Array {
  const { rule, centre, scale } = normalSupportOf(model).nodes;
  const last = model.k - 1;
  // One node is no effect.
  if (last === 0) return rows.predictors(0);
  const node = (effect - centre[0]) / scale[0];
  return rows.predictorsBetween(0, last, (node - rule.nodes[0]) / (rule.nodes[last] - rule.nodes[0]));
}

/** Where a value lies among evenly spaced nodes, counted from 0 at the first. It may lie between or beyond them. */
export function placeAmongNodes({ model }: ModelAt, effect: number): number {
  const { nodes } = normalSupportOf(model).nodes.rule;
  return (effect - nodes[0]) / (nodes[1] - nodes[0]);
}

/** The distribution of a standard normal effect, on nodes that follow it wherever the responses take it. */
export class EffectDistribution implements LatentDistribution<number> {
  private constructor(
    private readonly setting: Setting,
    private density: Density,
    /** Its log-density before the evidence. */
    private readonly prior: LogDensity = standardNormal,
    private readonly evidence: Evidence | null = null,
    /** The density that `prior` was convolved from. */
    private readonly before?: Density,
  ) {}

  /** Makes the distribution before any response is seen. */
  static priors(at: ModelAt, rho: number, reader = new EffectRows(at)): () => EffectDistribution {
    const setting = { at, reader, rho };
    return () => new EffectDistribution(setting, Density.of(standardNormal, 0, 0.5)!);
  }

  private get isStationary(): boolean {
    return !this.evidence && !this.before;
  }

  next(): EffectDistribution {
    const { setting } = this;
    const { rho } = setting;
    if (rho > STILL || this.isStationary) return this;
    const density = readyToConvolve(this.density, rho);
    const { mean, variance } = density.moments();
    const prior = convolved(density, Math.max(rho, -STILL));
    const later = Density.of(prior, rho * mean, 0.58 * Math.sqrt(1 - rho * rho * (1 - variance)))!;
    return new EffectDistribution(setting, later, prior, null, density);
  }

  given(rows: RowModel): EffectDistribution | null {
    return this.givenAll([this.setting.reader.read(rows.data)]);
  }

  /** Bayes' rule, with rows that share one value of the effect. */
  givenAll(rows: EffectRow[]): EffectDistribution | null {
    if (rows.length === 0) return this;
    const { setting, prior, evidence: known } = this;
    const evidence = rows.reduce((earlier: Evidence | null, row) => ({ row, earlier }), known);
    // Values are taken from the last table only while the new one is made, so that it need not be kept.
    let last: Density | null = this.density;
    const source: LogDensity = (first, step, depth) => {
      const found = last?.lookUp(first, step);
      const logs = found ?? prior(first, step, depth);
      for (let each = evidence; each && !(found && each === known); each = each.earlier)
        setting.reader.addLogLik(each.row, first, step, logs);
      return logs;
    };
    const density = Density.of(source, last.mode, last.step);
    last = null;
    return density && new EffectDistribution(setting, density, prior, evidence, this.before);
  }

  /** The mean, given also what later responses say: the same filter run backwards, since the process is reversible. */
  mean(backward?: EffectDistribution): number {
    if (!backward || backward.isStationary) return this.density.moments().mean;
    const source: LogDensity = (first, step) => {
      const logs = this.logs(first, step);
      const [later, twice] = [backward.logs(first, step), standardNormal(first, step)];
      for (let c = 0; c < logs.length; c++) logs[c] += later[c] - twice[c];
      return logs;
    };
    const step = Math.min(this.density.step, backward.density.step);
    return Density.of(source, this.density.mode, step)?.moments().mean ?? NaN;
  }

  private logs(first: number, step: number): Float64Array {
    const found = this.density.lookUp(first, step);
    if (found) return found;
    const logs = this.prior(first, step, 0);
    for (let each = this.evidence; each; each = each.earlier)
      this.setting.reader.addLogLik(each.row, first, step, logs);
    return logs;
  }

  nodes(data: Float64Array, row = 0): WeightedNodes {
    const { reader } = this.setting;
    const { step, tilts } = reader.demands(reader.read(data, row));
    this.density = this.density.finer(step);
    return this.density.nodes(tilts);
  }

  predictors(rows: RowModel, value: number): Float64Array {
    return predictorsAt(this.setting.at, rows, value);
  }

  drawNext(value: number, random: Random): number {
    const { rho } = this.setting;
    return rho > STILL ? value : rho * value + Math.sqrt(1 - rho * rho) * random.normal();
  }

  forgetPast(): void {
    this.before?.detach();
  }
}

/** The posterior mean of the effect at each position, given all the rows. Null stands for a position with no response. */
export function smoothedMeans(prior: () => EffectDistribution, rho: number, rows: (EffectRow | null)[]): number[] {
  if (rho > STILL) {
    const mean =
      prior()
        .givenAll(rows.flatMap((row) => row ?? []))
        ?.mean() ?? NaN;
    return rows.map(() => mean);
  }
  const filtered: (EffectDistribution | null)[] = [];
  const update = (before: EffectDistribution | null | undefined, t: number): EffectDistribution | null =>
    before?.givenAll(rows[t] ? [rows[t]] : []) ?? null;
  rows.forEach((_, t) => filtered.push(update(t === 0 ? prior() : filtered[t - 1]?.next(), t)));
  const means = rows.map(() => NaN);
  let backward: EffectDistribution | undefined = prior();
  for (let t = rows.length - 1; t >= 0 && backward; t--) {
    means[t] = filtered[t]?.mean(backward) ?? NaN;
    if (t > 0) backward = update(backward, t)?.next();
  }
  return means;
}
