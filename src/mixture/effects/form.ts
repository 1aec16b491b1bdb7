import { parseFormula } from "../../data/formula/parse.js";
import type { Frame } from "../../data/frame/types.js";
import type { ResponseModel } from "../../glm/families.js";
import type { EffectsSize } from "../../model/latent.js";
import type { ModelOptions } from "../../model/options.js";
import type { EffectsForm, SideUse, Specification } from "../../model/specification.js";
import { range } from "../../numeric/arrays.js";
import { refuse } from "../../numeric/errors.js";
import { evenGrid, gaussHermite, productRule, type QuadratureRule } from "../../numeric/quadrature.js";
import { LADDERS } from "../normal/choose-nodes.js";
import { chooseQuadrature, type EffectOptions } from "../normal/options.js";

export const MOST_EFFECTS = 3;
/** The most nodes in all, and the most when their number is chosen. */
export const MOST_NODES = { fixed: 30_000, chosen: 5000 };

const GRID = [9, 13, 18, ...LADDERS.grid, 751, 1051, 1471, 2061];
const PRODUCTS = [
  [5, 7, 10, 14, 20, 28, 40, 56],
  [4, 5, 7, 9, 12, 16],
];

/** The numbers of nodes along each effect that are tried in turn. */
export function ladderOf({ terms, quadrature }: Omit<EffectsSize, "nodes">): number[] {
  if (quadrature === "exact") return [0];
  if (quadrature === "grid") return terms.length > 1 ? GRID.slice(0, 7) : GRID;
  return PRODUCTS[terms.length - 2] ?? LADDERS[quadrature];
}

/** The effects that a frame's formula has, and the sides that hold their terms. */
export function effectsOf(frame: Frame): Pick<EffectsForm, "terms" | "blocks"> & { sides: Record<string, SideUse> } {
  const { bars } = parseFormula(frame.request.formula);
  const names = ["(Intercept)"];
  const blocks = bars.flatMap(({ text, intercept, correlated }) => {
    const columns = frame.sides[text]?.columns.map(({ name }) => names.push(name) - 1) ?? [];
    const places = intercept ? [0, ...columns] : columns;
    if (places.length === 0) refuse("bad-formula", `No column of ${text} varies in these data. Remove it.`);
    return correlated ? [places] : places.map((place) => [place]);
  });
  const terms = blocks.flat().map((place) => names[place]);
  const twice = terms.find((term, at) => terms.indexOf(term) < at);
  if (twice) refuse("bad-formula", `The formula gives ${twice} two random effects. Remove one.`);
  if (terms.length > MOST_EFFECTS) {
    const message = `The formula has ${terms.length} random effects (${terms.join(", ")}), and the limit is ${MOST_EFFECTS}. Remove some, or let their coefficients vary by state with random.`;
    refuse("too-large", message);
  }
  const sides = bars
    .filter(({ text }) => text in frame.sides)
    .map(({ text }) => [text, { scope: "row", group: "normal" }]);
  return { terms, blocks, sides: Object.fromEntries(sides) };
}

/**
 * The rule that the options come to. Round a chain the posterior of an effect may have a narrow peak for each likely
 * path, which an even grid resolves and a few nodes about its mean do not.
 */
export function chooseRule(
  options: EffectOptions & Pick<ModelOptions, "algorithm">,
  { responses, frame }: { responses: ResponseModel[]; frame: Frame },
  terms: string[],
  { canBeExact, isChain }: { canBeExact: boolean; isChain: boolean },
): EffectsSize {
  const { nodes, quadrature: asked = "auto", algorithm } = options;
  const automatic = (): EffectsSize["quadrature"] => {
    if (canBeExact && nodes === undefined && algorithm !== "em") return "exact";
    const usual = chooseQuadrature(options, responses, frame);
    if (terms.length > 2) return nodes === 2 ? "plain" : "adaptive";
    return isChain && terms.length === 1 ? "grid" : usual;
  };
  const quadrature = asked === "auto" ? automatic() : asked;
  if ((nodes ?? 0) ** terms.length > MOST_NODES.fixed)
    refuse(
      "too-large",
      `${nodes} nodes along each of ${terms.length} effects are too many. Lower nodes, or leave it out.`,
    );
  return { terms, quadrature, nodes: nodes ?? ladderOf({ terms, quadrature })[0] };
}

/** Nodes at 1 on each effect in turn, after one at 0 if that is wanted. They have no weights. */
export function spanningRule(dimensions: number, withOrigin: boolean): QuadratureRule {
  const axes = range(dimensions + Number(withOrigin)).map((node) => node - Number(withOrigin));
  const nodes = Float64Array.from(axes.flatMap((axis) => range(dimensions).map((e) => Number(e === axis))));
  return { nodes, logWeights: new Float64Array(axes.length) };
}

export function ruleOf({ terms, quadrature, nodes }: EffectsSize, isChain: boolean): QuadratureRule {
  if (quadrature === "exact") return spanningRule(terms.length, true);
  if (quadrature === "plain" || (quadrature === "adaptive" && !isChain))
    return productRule(gaussHermite(nodes), terms.length);
  const grid = evenGrid(nodes);
  return productRule(grid, terms.length, 1.1 * grid.nodes[nodes - 1] + 1);
}

/** The same specification with other nodes. */
export function withNodes(spec: Specification, size: Partial<EffectsSize>): Specification {
  return { ...spec, effects: { ...spec.effects!, ...size } };
}

/** One node, at 0. */
export const BARE = { quadrature: "plain", nodes: 1 } as const;
