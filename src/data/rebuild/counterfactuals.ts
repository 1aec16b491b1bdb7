import { evaluate, type Scope } from "../formula/evaluate.js";
import type { Expression } from "../formula/expression.js";
import { COMPARISONS } from "../formula/functions.js";
import { LAGS } from "../formula/inspect.js";
import { parseFormula } from "../formula/parse.js";
import { type Categories, numbers, type Value } from "../formula/value.js";
import type { DesignRecipe } from "../frame/recipe.js";
import type { Design, Frame } from "../frame/types.js";
import { Variables } from "../frame/variables.js";
import { variablesOfFrame } from "./with-responses.js";

/** The sides whose terms enter the responses' own equation. */
const RESPONSE_SIDES = ["random", "loadings"];
const CONTROLS = ["mean", "meanAll", "first", "at"];
/** Functions that jump, and so have no derivative to speak of. */
const JUMPS = ["factor", "%in%", "is.na", "&", "|", "!", "floor", "ceiling", "round", "sign", "trunc", "%/%", "%%"];

/** The same rows with one variable at two values. Its effect is the difference in the response, over `distance`. */
export interface Contrast {
  variable: string;
  /** For a discrete change, the values before and after. */
  levels?: [from: string, to: string];
  distance: number;
  /** Contrasts with one reference share their `from`. */
  from(): Frame;
  to(): Frame;
}

/** What a formula's variable is made of. */
interface Parts {
  /** The columns and lags that it varies with. */
  inputs: Expression[];
  /** The step functions of numbers in it. */
  jumps: Expression[];
}

class ContrastBuilder {
  private readonly variables: Variables;
  private readonly scope: Scope;
  private readonly recipes: DesignRecipe[];

  constructor(
    private readonly frame: Frame,
    private readonly rows: Int32Array,
  ) {
    this.variables = variablesOfFrame(frame);
    this.scope = this.variables.scope;
    this.recipes = [frame.recipe.main, ...RESPONSE_SIDES.flatMap((side) => frame.recipe.sides[side] ?? [])];
  }

  all(): Contrast[] {
    const products = this.recipes.flatMap(({ columns }) => columns.flatMap((column) => column.product));
    const written = [...new Set(products.flatMap((part) => ("variable" in part ? part.variable : [])))];
    const spelling = new Map(written.map((name) => [this.variables.named(name).expression.key, name]));
    const inputs = new Map<string, Expression>();
    const jumps = new Map<string, Value>();
    for (const { expression } of written.map((name) => this.variables.named(name))) {
      const parts = this.partsOf(expression);
      const standsAlone = parts.inputs.length === 0 && parts.jumps.length > 0;
      for (const input of standsAlone ? [expression] : parts.inputs) inputs.set(input.key, input);
      for (const jump of parts.jumps) jumps.set(jump.key, evaluate(jump, this.scope));
    }
    return [...inputs.values()].flatMap((input) => {
      const name = spelling.get(input.key) ?? input.key;
      return this.contrastsOf(input, name, jumps);
    });
  }

  private partsOf(expression: Expression): Parts {
    if (expression.kind === "symbol") return { inputs: [expression], jumps: [] };
    if (expression.kind !== "call" || CONTROLS.includes(expression.name)) return { inputs: [], jumps: [] };
    if (LAGS.includes(expression.name)) return { inputs: [expression], jumps: [] };
    const inner = expression.args.map((arg) => this.partsOf(arg));
    const parts = { inputs: inner.flatMap((each) => each.inputs), jumps: inner.flatMap((each) => each.jumps) };
    const isJump = JUMPS.includes(expression.name) || COMPARISONS.has(expression.name);
    if (!isJump || parts.inputs.every((input) => this.isDiscrete(evaluate(input, this.scope)))) return parts;
    return { inputs: [], jumps: [expression] };
  }

  private isDiscrete(value: Value): boolean {
    return value.kind !== "numbers" || this.rows.every((row) => value.values[row] === 0 || value.values[row] === 1);
  }

  private contrastsOf(input: Expression, name: string, jumps: Map<string, Value>): Contrast[] {
    const value = evaluate(input, this.scope);
    if (value.kind === "shares") return [];
    const variable = name.replaceAll("`", "");
    const at = (supposed: () => Value) => (): Frame => this.suppose(new Map([...jumps, [input.key, supposed()]]));
    const constant = (x: number): Float64Array => new Float64Array(this.scope.nRows).fill(x);
    if (value.kind === "numbers" && !this.isDiscrete(value)) {
      const step = stepFor(value.values, this.rows);
      const [from, to] = [-step, step].map((shift) => at(() => numbers(value.values.map((x) => x + shift))));
      return [{ variable, distance: 2 * step, from, to }];
    }
    const levels = value.kind === "numbers" ? ["0", "1"] : this.levelsOf(input, value);
    const frames = levels.map((_, position) => at(() => ({ ...value, levels, values: constant(position) }) as Value));
    return levels
      .slice(1)
      .map((level, j) => ({ variable, levels: [levels[0], level], distance: 1, from: frames[0], to: frames[j + 1] }));
  }

  /** The fit's levels, which other data may not all have. */
  private levelsOf({ key }: Expression, value: Categories): string[] {
    const factors = this.recipes.flatMap((recipe) => recipe.factors);
    const known = factors.find(({ variable }) => this.variables.named(variable).expression.key === key);
    return known?.levels ?? value.levels;
  }

  private suppose(supposed: Map<string, Value>): Frame {
    const { frame, scope } = this;
    const overrides = new Map([...scope.overrides!, ...supposed]);
    const variables = new Variables({ ...scope, overrides, actual: scope }, new Set(scope.overrides!.keys()));
    const rebuild = (design: Design, { columns, factors }: DesignRecipe): Design => ({
      ...design,
      columns: design.columns.map((column, j) => ({ ...column, values: variables.column(columns[j], factors).values })),
    });
    const sides = { ...frame.sides };
    for (const side of RESPONSE_SIDES) if (sides[side]) sides[side] = rebuild(sides[side], frame.recipe.sides[side]);
    const offset = variables.offset(parseFormula(frame.request.formula).offsets);
    return { ...frame, main: { ...rebuild(frame.main, frame.recipe.main), offset }, sides };
  }
}

/** Half the width of a central difference: small beside the variable's range, and beside the least of a positive one. */
function stepFor(values: Float64Array, rows: Int32Array): number {
  const least = rows.reduce((found, row) => (values[row] < found ? values[row] : found), Infinity);
  const most = rows.reduce((found, row) => (values[row] > found ? values[row] : found), -Infinity);
  const span = most - least || Math.abs(most);
  return Math.max(1e-8 * span, Math.min(1e-4 * span, least > 0 ? 1e-3 * least : Infinity));
}

/**
 * A contrast for each variable that underlies the responses' equation, or for each of its levels but the first.
 * Everything else stays as it is: lags of the variable, the unit's means and first values, and the latent process.
 */
export function contrastsOf(frame: Frame, rows: Int32Array): Contrast[] {
  return new ContrastBuilder(frame, rows).all();
}
