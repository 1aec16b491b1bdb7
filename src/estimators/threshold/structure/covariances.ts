import { eigen, fromAxes } from "../../../numeric/linear.js";
import type { WaveEquation } from "../equations.js";
import { type Context, ownerOf } from "./context.js";
import { persistenceOf } from "./habit.js";
import type { GroupStructure, ParameterFunction, ThresholdLabel, Variance } from "./parameters.js";

const zero: ParameterFunction = () => 0;

/** Principal axes of a correlation matrix, turned so that factor k has no loading on the first k rows. */
function startingLoadings(correlation: Float64Array, n: number, factors: number): number[][] {
  const axes = eigen(correlation, n).reverse();
  const noise = Math.max(0, axes[factors]?.value ?? 0);
  const common = fromAxes(axes.slice(0, factors), n, (value) => Math.max(value - 0.8 * noise, 0.05));
  return Array.from({ length: Math.min(factors, n) }, (_, k) => {
    const pivot = Math.sqrt(Math.max(common[k * n + k], 0.01));
    const column = Array.from({ length: n }, (_, i) => common[i * n + k] / pivot);
    common.forEach((value, at) => (common[at] = value - column[Math.floor(at / n)] * column[at % n]));
    return column;
  });
}

/**
 * The covariance of one group's structural errors. Each error is a lasting part, from a unit effect or from factors,
 * plus a passing part that takes the rest of its variance and may be autoregressive.
 */
export class ErrorStructure implements Omit<GroupStructure, "form"> {
  private readonly equations: WaveEquation[];
  private readonly loadings: Map<WaveEquation, ParameterFunction[]>;
  private readonly lasting: ParameterFunction[];
  private readonly entries: ParameterFunction[][];

  constructor(
    private readonly context: Context,
    private readonly sds: ParameterFunction[],
  ) {
    this.equations = context.group.equations;
    this.loadings = this.declareLoadings();
    this.lasting = this.equations.map((each) => (each.initial ? zero : this.lastingPart(each, each)));
    this.entries = this.equations.map((_, i) => Array.from({ length: i }, (_, j) => this.entry(i, j)));
  }

  matrix(theta: Float64Array): number[][] {
    const lower = this.entries.map((row, i) => [...row.map((entry) => entry(theta)), this.variance(i, theta)]);
    return lower.map((_, i) => lower.map((_, j) => (j <= i ? lower[i][j] : lower[j][i])));
  }

  variances(theta: Float64Array): Variance[] {
    return this.equations.flatMap((equation, i): Variance[] => {
      if (equation.initial) return this.isStationaryStart() ? this.unexplainedStart(i, theta) : [];
      return [
        [`the unit effect of ${equation.model.name}`, this.lasting[i](theta)],
        [`the passing error of ${equation.name}`, this.passing(i, theta)],
      ];
    });
  }

  isUnknown(i: number, j: number): boolean {
    const [later, earlier] = [this.equations[Math.max(i, j)], this.equations[Math.min(i, j)]];
    return i !== j && this.isFree(later, earlier) && !this.context.parameters.has(this.pairLabel(later, earlier));
  }

  /** A scale that has crossed 0 is outside the model. */
  private variance(i: number, theta: Float64Array): number {
    const sd = this.sds[i](theta);
    return sd > 0 ? sd * sd : NaN;
  }

  private passing(i: number, theta: Float64Array): number {
    return this.variance(i, theta) - this.lasting[i](theta);
  }

  /** σ²ᵤ of Arminger (1992, eq. 39): what is left of the first wave's variance after the process's own. */
  private unexplainedStart(i: number, theta: Float64Array): Variance[] {
    const equation = this.equations[i];
    const next = this.equations.findIndex(({ model, initial }) => model === equation.model && !initial);
    if (next < 0) return [];
    const gamma = persistenceOf(this.context, equation)(theta);
    const own = this.lasting[next](theta) / (1 - gamma) ** 2 + this.passing(next, theta) / (1 - gamma ** 2);
    return [[`the unseen earlier covariates of ${equation.name}`, this.variance(i, theta) - own, true]];
  }

  private isStationaryStart(): boolean {
    const { habit, errors, firstWave } = this.context.settings;
    return habit === true && errors === "exchangeable" && firstWave === undefined;
  }

  private isFree(later: WaveEquation, earlier: WaveEquation): boolean {
    return this.context.settings.errors === "free" || later.initial || (earlier.initial && !this.isStationaryStart());
  }

  private observed(a: WaveEquation, b: WaveEquation): number | undefined {
    return a === b ? 1 : this.context.unrestricted[a.index].correlations.get(b.index);
  }

  private label(term: string, a: WaveEquation, b: WaveEquation): Omit<ThresholdLabel, "name"> {
    const group = ownerOf(this.context, "errors");
    if (a.model === b.model) return { part: "errors", response: a.model.name, term, group };
    return { part: "errors", term: `${term}(${[a.model.name, b.model.name].sort().join(",")})`, group };
  }

  private pairLabel(later: WaveEquation, earlier: WaveEquation): Omit<ThresholdLabel, "name"> {
    const group = ownerOf(this.context, "errors", later, earlier);
    if (later.model === earlier.model)
      return { part: "errors", response: later.model.name, term: `correlation(${earlier.wave},${later.wave})`, group };
    const [a, b] = [earlier, later].map(({ model, wave }) => `${model.name}[${wave}]`);
    return { part: "errors", term: `correlation(${a},${b})`, group };
  }

  /** The mean correlation between two responses at different waves, from which their parameters start. */
  private typical(a: WaveEquation, b: WaveEquation): number {
    const of = ({ model }: WaveEquation): WaveEquation[] => this.equations.filter((each) => each.model === model);
    const seen = of(a).flatMap((s) =>
      of(b).flatMap((t) => (s.position === t.position ? [] : (this.observed(s, t) ?? []))),
    );
    return seen.reduce((sum, value) => sum + value / seen.length, 0);
  }

  private declareLoadings(): Map<WaveEquation, ParameterFunction[]> {
    const { settings, parameters, unrestricted } = this.context;
    if (settings.errors !== "factor") return new Map();
    const later = this.equations.filter(({ initial }) => !initial);
    const correlation = Float64Array.from(later.flatMap((a) => later.map((b) => this.observed(a, b) ?? 0)));
    const starts = startingLoadings(correlation, later.length, settings.factors);
    const group = ownerOf(this.context, "errors");
    // Every group leaves out the same loadings, whichever waves it has.
    const { margins } = this.context.sample;
    const peers = (group === undefined ? margins : later).filter(({ initial }) => !initial);
    const order = [...new Set(peers.map(({ model, position }) => `${position} ${model.name}`))];
    return new Map(
      later.map((equation, i) => {
        const { model, wave, position, index } = equation;
        const { sd } = unrestricted[index];
        const loadings = Array.from({ length: settings.factors }, (_, k) => {
          if (order.indexOf(`${position} ${model.name}`) < k) return zero;
          const label = { part: "loading", response: model.name, term: `factor${k + 1}`, wave, group };
          return parameters.declare(label, sd * (starts[k]?.[i] ?? 0.1), sd);
        });
        return [equation, loadings];
      }),
    );
  }

  private lastingPart(a: WaveEquation, b: WaveEquation): ParameterFunction {
    const { settings, parameters, unrestricted } = this.context;
    if (settings.errors === "factor") {
      const [left, right] = [this.loadings.get(a)!, this.loadings.get(b)!];
      return (theta) => left.reduce((sum, loading, k) => sum + loading(theta) * right[k](theta), 0);
    }
    if (!settings.errors.startsWith("exchangeable")) return zero;
    const unit = unrestricted[a.index].sd * unrestricted[b.index].sd;
    const label = this.label(a.model === b.model ? "effectVariance" : "effectCovariance", a, b);
    return parameters.declare(label, 0.5 * this.typical(a, b) * unit, unit);
  }

  /** The passing parts of several responses are a vector autoregression in which each follows its own past. */
  private passingCorrelation(later: WaveEquation, earlier: WaveEquation): ParameterFunction {
    const { settings, parameters } = this.context;
    const gap = later.position - earlier.position;
    if (gap > 0 && !settings.errors.endsWith("ar1")) return zero;
    const across =
      later.model === earlier.model
        ? (): number => 1
        : parameters.declare(this.label("correlation", later, earlier), 0.1);
    if (gap === 0) return across;
    const rho = parameters.declare(this.label("rho", later, later), Math.max(0.2, 0.8 * this.typical(later, later)));
    return (theta) => across(theta) * rho(theta) ** gap;
  }

  private entry(i: number, j: number): ParameterFunction {
    const [later, earlier] = [this.equations[i], this.equations[j]];
    const { parameters } = this.context;
    if (this.isFree(later, earlier)) {
      const [label, start] = [this.pairLabel(later, earlier), this.observed(later, earlier)];
      const correlation = start === undefined ? parameters.find(label) : parameters.declare(label, start);
      return (theta) => correlation(theta) * this.sds[i](theta) * this.sds[j](theta);
    }
    const lasting = this.lastingPart(later, earlier);
    if (earlier.initial) {
      const gamma = persistenceOf(this.context, earlier);
      return (theta) => lasting(theta) / (1 - gamma(theta));
    }
    const correlation = this.passingCorrelation(later, earlier);
    return (theta) =>
      lasting(theta) + correlation(theta) * Math.sqrt(Math.abs(this.passing(i, theta) * this.passing(j, theta)));
  }
}
