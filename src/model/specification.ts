import type { SideRequest } from "../data/frame/types.js";
import type { ResponseModel } from "../glm/families.js";

/** The groups of covariates in a row, in their order there. */
export const ROW_GROUPS = ["slopes", "firstWave", "effects", "means"] as const;

export type Group = (typeof ROW_GROUPS)[number] | "initial" | "transition";

/** What a structure does with the terms of one of its options. */
export interface SideUse {
  scope: SideRequest["scope"];
  /** Whether they go to the support, the first state or the moves. */
  group: "effects" | "initial" | "transition";
  /** Whether a column of theirs leaves the main equation, since it has a slope in each state instead. */
  replacesMain?: boolean;
}

/** The positions of a unit: one for each of its modelled rows, or one for each step of time, missed ones too. */
export type TimeAxis = "rows" | "steps";

/** The form of a model, with every default filled in. Only its size k is left open. It is plain data. */
export interface Specification {
  responses: ResponseModel[];
  association: "odds-ratio" | "independent";
  /** The latent structure's name. */
  latent: string;
  /** The structure's own settings, which no other code reads. */
  form: object;
  axis: TimeAxis;
  /** By option. */
  sides: Record<string, SideUse>;
  /** Whether rows carry their unit's number, so that each unit can have states of its own. */
  numbered: boolean;
  /** Whether a state shifts an ordinal response's logits alike, or each freely. */
  support: "shift" | "free";
  /** Whether first waves are modelled, by an equation of their own. */
  joint: boolean;
  /** λ₀, if it is fixed. */
  firstLoading?: number;
}

export const MOST_STATES = 50;
