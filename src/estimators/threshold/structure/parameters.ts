import type { CoefficientLabel } from "../../../result/types.js";
import type { ImpliedForm } from "../options.js";

export interface ThresholdLabel extends CoefficientLabel {
  /** Present if the parameter belongs to one wave, or to one group. */
  wave?: number | string;
  group?: string;
}

export interface Parameter {
  label: ThresholdLabel;
  start: number;
  /** The size of a large change, which sets the step of its numerical derivative. */
  unit: number;
  /** Of an intercept: by how much its value at the covariates' means exceeds the one that is reported. */
  shift?: ParameterFunction;
}

/** A number that depends on the parameters. */
export type ParameterFunction = (theta: Float64Array) => number;

/** What the third stage fits: parameters, and the reduced form of each group as a function of them. */
export interface Structure {
  parameters: Parameter[];
  groups: GroupStructure[];
}

/** A `nuisance` is a remainder that no other estimate rests on, and that may well be near 0. */
export type Variance = [what: string, value: number, nuisance?: true];

export interface GroupStructure {
  form(theta: Float64Array): ImpliedForm;
  /** Components of variance that the parameters imply, by their description. None may be negative. */
  variances?(theta: Float64Array): Variance[];
  /** Whether nothing determines the correlation of two of its equations. */
  isUnknown?(i: number, j: number): boolean;
}

/** Collects a structure's parameters. Those with the same label are the same, which is how waves and groups share. */
export class ParameterList {
  readonly list: Parameter[] = [];
  private readonly places = new Map<string, number>();

  constructor(private readonly severalResponses: boolean) {}

  private nameOf({ part, response, term, wave, group }: Omit<ThresholdLabel, "name">): string {
    const path = [part === "response" ? undefined : part, this.severalResponses ? response : undefined, term];
    const suffixes = [wave, group].map((each) => (each === undefined ? "" : `[${each}]`));
    return path.filter((each) => each !== undefined).join(".") + suffixes.join("");
  }

  has(label: Omit<ThresholdLabel, "name">): boolean {
    return this.places.has(this.nameOf(label));
  }

  /** The first declaration gives the start. */
  declare(label: Omit<ThresholdLabel, "name">, start: number, unit = 1): ParameterFunction {
    const name = this.nameOf(label);
    if (!this.places.has(name)) this.places.set(name, this.list.push({ label: { name, ...label }, start, unit }) - 1);
    const place = this.places.get(name)!;
    return (theta) => theta[place];
  }

  /**
   * An equation's intercept at the covariates' means, where they add `shift` to it. The parameter is that of the first
   * equation to declare it, and another that shares it differs only if its slopes do.
   */
  declareIntercept(
    label: Omit<ThresholdLabel, "name">,
    start: number,
    unit: number,
    shift: ParameterFunction,
  ): ParameterFunction {
    const level = this.declare(label, start, unit);
    const first = (this.list[this.places.get(this.nameOf(label))!].shift ??= shift);
    return first === shift ? level : (theta) => level(theta) + (shift(theta) - first(theta));
  }

  /** The parameter if it has been declared, and otherwise 0. */
  find(label: Omit<ThresholdLabel, "name">): ParameterFunction {
    const name = this.nameOf(label);
    return (theta) => theta[this.places.get(name) ?? -1] ?? 0;
  }
}
