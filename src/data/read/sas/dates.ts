import { DAY } from "../../table/dates.js";
import { type DateScale, SECOND, START_OF_1960 } from "../statistical/numbers.js";

const anyOf = (...names: string[]): RegExp => new RegExp(`^(${names.join("|")})\\d*(\\.\\d*)?$`, "i");

/** SAS's formats for a count of days. A last letter such as the S of YYMMDDS picks the separator. */
const DAYS = anyOf(
  "DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|(WEEK|WORD)DAT[EX]|(YY)?WEEK[UVW]",
  "YEAR|QTRR?|MONTH|MONNAME|DAY|JULDAY|WEEKDAY|DOWNAME|(B|E|IS)8601DA",
  "NLDATE[A-Z]{0,4}|EURDF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|MINGUO|NENGO",
);
/** Those for a count of seconds since 1960. Times of day, such as TIME and HHMM, are not among them. */
const SECONDS = anyOf(
  "DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(B|E|IS)8601(D[NTXZ]|LX)|NLDATM[A-Z]{0,4}|EURDFDT",
);

export function dateScale(format: string): DateScale | undefined {
  if (DAYS.test(format)) return { epoch: START_OF_1960, unit: DAY, wholeDays: true };
  return SECONDS.test(format) ? { epoch: START_OF_1960, unit: SECOND, wholeDays: false } : undefined;
}
