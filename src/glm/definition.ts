import { PanelmixError } from "../numeric/errors.js";
import type { Family, NamedResponse, ResponseForm, Standardisation } from "./family.js";

/** What a family's data must look like. */
export type ResponseKind = "binary" | "categorical" | "count" | "continuous" | "classes";

/** The options that are given per response. */
export type ResponseOption = Exclude<keyof ResponseForm, "name" | "censored">;

/** All that is known of a family apart from its name, which is its key in the table of families. */
export interface FamilyDefinition {
  kind: ResponseKind;
  /** The options that it takes, and the values of those that are left out. */
  options: ResponseOption[];
  defaults?: Partial<ResponseForm>;
  /** Whether its categories have an order. */
  ordered?: boolean;
  /** Whether cutpoints stand in for its intercept, so that a formula cannot remove that. */
  cutpoints?: boolean;
  /** Whether its mean fixes its variance, so that even one row shows a latent effect. */
  showsEffectInOneRow?(response: ResponseForm): boolean;
  /** Refuses options that are missing, or that contradict each other. */
  check?(response: ResponseForm): void;
  /** What a fit records of the data. `each` visits every modelled value with its frequency. */
  tally?(
    response: ResponseForm,
    each: (visit: (value: number, frequency: number) => void) => void,
  ): Partial<ResponseForm>;
  /**
   * The other families that are special cases of it. Each gives the number of this family's parameters that are then
   * at a bound, or undefined if that response is no special case.
   */
  nests?: Record<string, (smaller: ResponseForm) => number | undefined>;
  /** Only the normal families use the standardisation. */
  create(response: NamedResponse, standardisation: Standardisation): Family;
}

export function badResponseOption(message: string): never {
  throw new PanelmixError("bad-option", message);
}
