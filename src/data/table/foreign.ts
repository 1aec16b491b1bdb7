// Tables of apache-arrow, flechette and Arquero, known by their shapes so that none need be installed.
import { shortestFloat } from "./floats.js";

/** A column's cells, and the levels if it is an ordered dictionary. */
export interface ForeignColumn {
  cells: unknown[];
  levels?: unknown[];
}

interface ArrowType {
  typeId: number;
  precision?: number;
  scale?: number;
  dictionary?: ArrowType;
  /** The two Arrow libraries name it differently. */
  ordered?: boolean;
  isOrdered?: boolean;
}

interface Vector extends Iterable<unknown> {
  type?: ArrowType;
  data?: { dictionary?: Iterable<unknown> }[];
}

interface ArrowTable {
  schema: { fields: { name: string }[] };
  getChild(name: string): Vector;
}

interface ArqueroTable {
  columnNames(): string[];
  column(name: string): Vector;
  /** The cells after any filter and order. */
  array(name: string): Iterable<unknown>;
}

/** Arrow's numbers for its types. */
const TYPE = { float: 3, decimal: 7, date: 8, timestamp: 10 };
const SINGLE = 1;

function converterOf(type: ArrowType | undefined): (value: unknown) => unknown {
  if (type?.dictionary) return converterOf(type.dictionary);
  if (type?.typeId === TYPE.date || type?.typeId === TYPE.timestamp)
    return (value) => (typeof value === "number" ? new Date(value) : value);
  if (type?.typeId === TYPE.float && type.precision === SINGLE) return (value) => shortestFloat(value as number);
  if (type?.typeId !== TYPE.decimal) return (value) => value;
  return (value) => (typeof value === "number" ? value : Number(`${String(value)}e${-type.scale!}`));
}

export function isVector(value: unknown): value is Vector {
  return typeof value === "object" && value !== null && Symbol.iterator in value && "length" in value;
}

/** Iterating keeps the nulls, which a vector's own `toArray()` turns into 0. */
export function readVector(vector: Vector, values: Iterable<unknown> = vector): ForeignColumn {
  const { type, data } = vector;
  const convert = converterOf(type);
  const cells = Array.from(values, (value) => (value === null || value === undefined ? null : convert(value)));
  if (!type?.ordered && !type?.isOrdered) return { cells };
  return { cells, levels: [...new Set(data?.flatMap(({ dictionary = [] }) => [...dictionary]))] };
}

function isFlat({ cells }: ForeignColumn): boolean {
  return cells.every((cell) => typeof cell !== "object" || cell === null || cell instanceof Date);
}

/** The columns of an Arrow or Arquero table, less the nested ones; null for any other object. */
export function foreignColumns(table: object): [string, ForeignColumn][] | null {
  const has = (method: string): boolean => typeof (table as Record<string, unknown>)[method] === "function";
  let columns: [string, ForeignColumn][];
  if (has("getChild") && "schema" in table) {
    const arrow = table as ArrowTable;
    columns = arrow.schema.fields.map(({ name }) => [name, readVector(arrow.getChild(name))]);
  } else if (has("columnNames") && has("array")) {
    const arquero = table as ArqueroTable;
    columns = arquero.columnNames().map((name) => [name, readVector(arquero.column(name), arquero.array(name))]);
  } else return null;
  return columns.filter(([, column]) => isFlat(column));
}
