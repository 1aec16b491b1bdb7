import type { Column } from "../../table/column.js";
import { DAY } from "../../table/dates.js";
import { type ValueLabels, withValueLabels } from "../../table/value-labels.js";
import type { MissingCodes } from "../missing.js";
import { columnOfCells } from "../stored-values.js";

export const SECOND = 1000;
/** Where Stata and SAS count from. */
export const START_OF_1960 = Date.UTC(1960, 0, 1);

const FIRST_DATE = Date.UTC(100, 0, 1);
const END_OF_DATES = Date.UTC(10_000, 0, 1);

/** How a variable's numbers stand for dates. `epoch` and `unit` are in milliseconds. */
export interface DateScale {
  epoch: number;
  unit: number;
  /** The time of day does not count. */
  wholeDays: boolean;
}

export interface NumericVariable {
  name: string;
  labels?: ValueLabels;
  dates?: DateScale;
}

/** Null if any lies beyond the calendar. */
function asDates(name: string, values: Float64Array, { epoch, unit, wholeDays }: DateScale): Column | null {
  const times = values.map(
    (value) => epoch + (wholeDays ? Math.floor(value / (DAY / unit)) * DAY : Math.round(value * unit)),
  );
  if (times.some((time) => time < FIRST_DATE || time >= END_OF_DATES)) return null;
  return columnOfCells(
    name,
    Array.from(times, (time) => new Date(time)),
  );
}

/** Stored numbers as a column: ISO text for dates, or else the same array with its labels. */
export function columnOfNumbers(values: Float64Array, variable: NumericVariable, missing?: MissingCodes): Column {
  const { name, labels, dates } = variable;
  withValueLabels(values, labels);
  if (!dates) return values;
  // As a date, a code such as -9 could no longer be recognised.
  missing?.ofDates(name, values).blank(values);
  return asDates(name, values, dates) ?? values;
}
