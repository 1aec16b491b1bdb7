import { PanelmixError, type Warning } from "../numeric/errors.js";
import { codeTerms, type Piece, termName } from "./coding.js";
import { distinctBy, isMeanOfAll, type TermList, variablesOf } from "./formula/terms.js";
import { isFactor, presence } from "./formula/value.js";
import type { Design, DesignColumn, Dropped, SideRequest } from "./frame-types.js";
import { listLabels } from "./labels.js";
import { levelsAt, refuseManyLevels, refuseUnseen } from "./levels.js";
import { type Layout, rowsRead, rowThatVaries } from "./modelled-rows.js";
import { judgeRank } from "./rank.js";
import type { ColumnRecipe, DesignRecipe, FactorRecipe } from "./recipe.js";
import { refuseNonFinite, type Variables } from "./variables.js";

/** A list of terms, and where it is read. */
export interface Equation extends TermList {
  /** The option that gave the terms; null for the main formula. */
  option: string | null;
  scope: SideRequest["scope"];
}

const REASONS = { constant: "constant", collinear: "collinear with earlier columns" };

/** Builds the designs of one model over its settled rows, and records what they leave out. */
export class DesignBuilder {
  readonly dropped: Dropped[] = [];
  readonly warnings: Warning[] = [];
  private means: Piece[] | undefined;

  constructor(
    private readonly variables: Variables,
    private readonly layout: Layout,
    private readonly main: Equation,
  ) {}

  /** Chooses the levels and columns that these data support. */
  plan(equation: Equation): { design: Design; recipe: DesignRecipe } {
    const rows = rowsRead(this.layout, equation.scope);
    this.checkVariables(equation);
    const factors = this.factorsOf(equation, rows);
    this.reportUnusedLevels(equation, factors);
    const byTerm = codeTerms(equation, factors, equation.terms.flat().some(isMeanOfAll) ? this.meansOfMain() : []);
    const candidates = distinctBy(byTerm.flat(), (column) => column.name);
    const design = this.assemble(equation, { factors, columns: candidates });
    const values = design.columns.map((column) => column.values);
    const standings = judgeRank(values, rows, equation.intercept);

    const those = (standing: string): ColumnRecipe[] => candidates.filter((_, j) => standings[j] === standing);
    const names = (columns: ColumnRecipe[]): string[] => columns.map((column) => column.name);
    const isAdded = (column: ColumnRecipe): boolean => column.product.some((part) => "meanOf" in part);
    const singleLevel = equation.terms.filter((term, j) => byTerm[j].length === 0 && !term.some(isMeanOfAll));
    const constant = names(those("constant").filter((column) => !isAdded(column)));
    this.reportColumns(equation, [...singleLevel.map(termName), ...constant], REASONS.constant, true);
    this.reportColumns(equation, names(those("collinear")), REASONS.collinear, true);
    // Nobody asked for the mean of a wave dummy by name, so its loss in a balanced panel is no cause for alarm.
    this.reportColumns(equation, names(those("constant").filter(isAdded)), "the same for every unit", false);
    return {
      design: { ...design, columns: design.columns.filter((_, j) => standings[j] === "kept") },
      recipe: { factors, columns: those("kept") },
    };
  }

  /** Builds exactly a fit's columns. */
  follow(equation: Equation, recipe: DesignRecipe): Design {
    const rows = rowsRead(this.layout, equation.scope);
    this.checkVariables(equation);
    for (const variable of variablesOf(equation.terms)) {
      const { name } = variable;
      const value = this.variables.valueOf(variable);
      const known = recipe.factors.find((factor) => factor.variable === name);
      if (known && isFactor(value))
        refuseUnseen(name, levelsAt(name, value, rows), known.levels, this.variables.scope.place);
      else if (known || isFactor(value)) {
        const [then, now] = known ? ["categories", "numbers"] : ["numbers", "text"];
        throw new PanelmixError(
          "column-type",
          `${name} held ${then} in the fit, but holds ${now} here. Code it as it was.`,
        );
      }
    }
    return this.assemble(equation, recipe);
  }

  private assemble(equation: Equation, { factors, columns }: DesignRecipe): Design {
    const built = columns.map((column) => this.variables.column(column, factors));
    const rows = this.rowsReached(equation.scope);
    for (const column of built) {
      refuseNonFinite(column.name, column.values, rows, this.variables.scope);
      if (equation.scope === "constant") this.refuseVarying(equation, column.name, column.values);
    }
    return { intercept: equation.intercept, columns: built, offset: this.variables.offset(equation.offsets) };
  }

  private checkVariables(equation: Equation): void {
    const rows = this.rowsReached(equation.scope);
    for (const variable of [...variablesOf(equation.terms), ...equation.offsets]) {
      const values = presence(this.variables.valueOf(variable));
      refuseNonFinite(variable.name, values, rows, this.variables.scope);
      if (equation.scope === "constant") this.refuseVarying(equation, variable.name, values);
    }
  }

  /** The rows whose values can reach the likelihood. A chain also enters the unmodelled rows that it passes. */
  private rowsReached(scope: Equation["scope"]): Int32Array {
    if (scope !== "step") return rowsRead(this.layout, scope);
    const { start, rows } = this.layout;
    const reached = new Int32Array(this.variables.scope.nRows);
    let count = 0;
    for (let unit = 0; unit + 1 < start.length; unit++)
      for (let row = rows[start[unit]] + 1; row <= rows[start[unit + 1] - 1]; row++) reached[count++] = row;
    return reached.subarray(0, count);
  }

  private refuseVarying({ option }: Equation, name: string, values: Float64Array): void {
    const row = rowThatVaries(values, this.layout);
    if (row === undefined) return;
    throw new PanelmixError(
      "varies-within-unit",
      `The terms of ${option} must be constant within a unit, but ${name} changes at ` +
        `${this.variables.scope.place(row)}. Use mean(${name}) or first(${name}).`,
    );
  }

  private factorsOf({ terms }: Equation, rows: Int32Array): FactorRecipe[] {
    return variablesOf(terms).flatMap((variable) => {
      const value = this.variables.valueOf(variable);
      if (!isFactor(value)) return [];
      const levels = [...levelsAt(variable.name, value, rows).keys()];
      refuseManyLevels(variable.name, levels.length);
      return [{ variable: variable.name, levels }];
    });
  }

  /** What `mean(.)` stands for. */
  private meansOfMain(): Piece[] {
    if (this.means) return this.means;
    const terms = this.main.terms.filter((term) => !term.some(isMeanOfAll));
    // The mean of a deviation from the mean is 0, whatever rounding makes of it.
    const isDeviation = ({ name, product }: ColumnRecipe): boolean =>
      product.length === 1 && name.startsWith("within(");
    const factors = this.factorsOf(this.main, this.layout.rows);
    const varies = ({ usesResponse, values }: DesignColumn): boolean =>
      !usesResponse && rowThatVaries(values, this.layout) !== undefined;
    this.means = codeTerms({ ...this.main, terms }, factors, [])
      .flat()
      .filter((column) => !isDeviation(column) && varies(this.variables.column(column, factors)))
      .map(({ name, product }) => ({ name: `mean(${name})`, product: [{ meanOf: product }] }));
    return this.means;
  }

  private reportUnusedLevels({ terms, option }: Equation, factors: FactorRecipe[]): void {
    const names = variablesOf(terms).flatMap((variable) => {
      const value = this.variables.valueOf(variable);
      const used = new Set(factors.find((factor) => factor.variable === variable.name)?.levels);
      const unused = isFactor(value) ? value.levels.filter((level) => !used.has(level)) : [];
      return unused.map((level) => `${variable.name}[${level}]`);
    });
    const reason = option ? `no row read by ${option} has them` : "no modelled row has them";
    if (names.length > 0) this.dropped.push({ what: "levels", count: names.length, reason, names });
  }

  private reportColumns({ option }: Equation, names: string[], why: string, warn: boolean): void {
    if (names.length === 0) return;
    this.dropped.push({
      what: "columns",
      count: names.length,
      reason: `they are ${why}${option ? ` in ${option}` : ""}`,
      names,
    });
    if (!warn) return;
    const subject = names.length === 1 ? "it is" : "they are";
    const message = `Dropped ${listLabels(names)} from ${option ?? "the formula"}, because ${subject} ${why}.`;
    this.warnings.push({ code: "collinear", message });
  }
}
