import type { Frame, FrameRequest, SideRequest } from "../data/frame/types.js";
import type { ResponseModel } from "../glm/family.js";
import { isIrreducible, type Pattern } from "../hmm/pattern.js";
import { PanelmixError } from "../numeric/errors.js";
import { checkSampling } from "../result/option-rules.js";
import type { FitOptions } from "./options.js";
import { isNormal } from "./outcomes.js";
import { chooseAssociation, responseModels, responseOptions, responseRequest } from "./response-options.js";

export type LatentType = NonNullable<FitOptions["latent"]>;

/** The form of a model, with every default filled in. Only its size k is left open. */
export interface Specification {
  responses: ResponseModel[];
  association: "odds-ratio" | "independent";
  latent: LatentType;
  support: "shift" | "free";
  priorLink: "multinomial" | "ordinal";
  stationary: boolean;
  pattern: Pattern;
  /** The rule for a normal effect's integral. */
  quadrature?: "grid" | "plain" | "adaptive";
  /** Whether first waves are modelled, by an equation of their own. */
  joint: boolean;
  /** λ₀, if it is fixed. */
  firstLoading?: number;
}

/** The latent structures that each option belongs to. */
const belongsTo: Partial<Record<keyof FitOptions, LatentType[]>> = {
  k: ["mixture", "markov"],
  select: ["mixture", "markov"],
  support: ["mixture", "markov"],
  random: ["mixture", "markov"],
  prior: ["mixture"],
  priorLink: ["mixture"],
  initial: ["markov"],
  stationary: ["markov"],
  transition: ["markov"],
  pattern: ["markov"],
  variances: ["mixture", "markov"],
  nodes: ["normal", "ar1"],
  quadrature: ["normal", "ar1"],
  loadings: ["normal", "ar1"],
  initialConditions: ["normal", "mixture"],
};

const scopes = { random: "row", loadings: "row", prior: "constant", initial: "first", transition: "step" } as const;

function refuse(message: string): never {
  throw new PanelmixError("inapplicable-option", message);
}

/** The options that take effect. With k = 1 those of other structures are let pass; otherwise they are refused. */
export function effectiveOptions(given: FitOptions): FitOptions {
  const options = { ...given };
  const latent = options.latent ?? "none";
  const oneState = options.k !== undefined && [options.k].flat().every((k) => k === 1);
  for (const [name, homes] of Object.entries(belongsTo) as [keyof FitOptions, LatentType[]][]) {
    if (options[name] === undefined || options[name] === false || homes.includes(latent)) continue;
    if (!oneState)
      refuse(`Option ${name} applies to latent ${homes.join(" or ")}, not ${latent}. Remove it, or set latent.`);
    delete options[name];
  }
  if (!oneState) checkChain(options);
  checkDependent(options, oneState);
  if (!oneState && options.support && ![options.family].flat().includes("ordinal")) {
    refuse("Option support applies to an ordinal response, and there is none. Remove it.");
  }
  checkSampling(options);
  return options;
}

/** Refuses options that need another which is absent. */
function checkDependent(options: FitOptions, oneState: boolean): void {
  const { initialConditions, runs, variances, minSd, latent, quadrature, nodes } = options;
  for (const name of ["firstWave", "firstLoading"] as const) {
    if (options[name] !== undefined && initialConditions !== "joint" && !oneState)
      refuse(`Option ${name} applies to initialConditions joint. Remove it, or set that.`);
  }
  if (runs && !initialConditions && !oneState) refuse("Option runs needs initialConditions. Remove it, or set that.");
  if (minSd !== undefined && variances !== "free")
    refuse("Option minSd applies to variances free. Remove it, or set that.");
  if (variances && !oneState && ![options.family].flat().some((family) => family && isNormal({ family }))) {
    refuse("Option variances applies to a gaussian, censored or interval response, and there is none. Remove it.");
  }
  if (quadrature === "adaptive" && latent === "ar1")
    refuse("An ar1 effect needs the same nodes for all units. Use quadrature auto or plain.");
  if (quadrature === "adaptive" && nodes === 2) refuse("Adaptive quadrature needs at least 3 nodes. Raise nodes.");
}

function checkChain({ stationary, initial, transition, pattern = "free", k }: FitOptions): void {
  if (stationary && initial)
    refuse("A stationary chain's initial probabilities follow from its transitions. Remove initial or stationary.");
  if (stationary && transition)
    refuse(
      "A chain whose transitions have covariates has no stationary distribution. Remove transition or stationary.",
    );
  if (pattern === "diagonal" && transition)
    refuse("Pattern diagonal has no moves for transition to act on. Remove one of them.");
  if (Array.isArray(pattern)) {
    if (pattern.some((row, c) => row.length !== pattern.length || row[c] !== 1)) {
      throw new PanelmixError(
        "bad-option",
        "Option pattern must be a square matrix with 1 all along its diagonal, since logits are against staying.",
      );
    }
    if (k !== undefined && [k].flat().some((size) => size !== pattern.length && size !== 1)) {
      throw new PanelmixError(
        "bad-option",
        `The pattern has ${pattern.length} states, so k must be ${pattern.length}. Change k, or leave it out.`,
      );
    }
  }
  if (stationary && !isIrreducible(pattern, Array.isArray(pattern) ? pattern.length : 2)) {
    refuse(
      "A stationary start needs a pattern in which every state can be reached from every other. Remove stationary, or change pattern.",
    );
  }
}

/** What the data layer must build for these options. */
export function frameRequest(options: FitOptions): FrameRequest {
  const responses = responseOptions(options);
  const sides: Record<string, SideRequest> = {};
  for (const name of Object.keys(scopes) as (keyof typeof scopes)[]) {
    const terms = options[name];
    if (terms !== undefined) sides[name] = { terms, scope: scopes[name] };
  }
  const {
    formula,
    latent = "none",
    steps = "wave",
    weights,
    weightType,
    cluster,
    initialConditions,
    runs,
    firstWave,
  } = options;
  return {
    formula,
    responses: responses.map(responseRequest),
    sides,
    forceIntercept: latent === "mixture" || latent === "markov" || responses.some(({ family }) => family === "ordinal"),
    steps,
    dynamic: latent === "markov" || latent === "ar1",
    ...(initialConditions && { initialConditions, runs, firstWave }),
    weights,
    weightType,
    cluster,
  };
}

export function specify(options: FitOptions, frame: Frame, responses = responseModels(options, frame)): Specification {
  const {
    latent = "none",
    support = "shift",
    priorLink = "multinomial",
    stationary = false,
    pattern = "free",
  } = options;
  return {
    responses,
    association: chooseAssociation(options, responses),
    latent,
    support,
    priorLink,
    stationary,
    pattern,
    quadrature: chooseQuadrature(options, responses, frame),
    joint: options.initialConditions === "joint",
    firstLoading: options.firstLoading,
  };
}

/** Units with more rows than this have posteriors too narrow for a shared grid. */
const SHORT = 30;

/** A grid that all units share serves short categorical panels best; any other needs nodes that follow each unit. */
function chooseQuadrature(
  { latent, quadrature = "auto", nodes }: FitOptions,
  responses: ResponseModel[],
  { start }: Frame,
): Specification["quadrature"] {
  if (latent !== "normal" && latent !== "ar1") return undefined;
  if (quadrature !== "auto") return quadrature;
  if (latent === "ar1") return "grid";
  if (nodes !== undefined) return nodes < 3 ? "plain" : "adaptive";
  const isShort = start.every((end, u) => u === 0 || (end - start[u - 1]) * responses.length <= SHORT);
  return isShort && responses.every(({ levels, limits }) => levels && !limits) ? "grid" : "adaptive";
}
