/** What a spreadsheet would run as a formula. */
const FORMULA = /^(\s*[=+\-@]|[\t\r])/;
/** A category such as -1 is a number, although its label is text. */
const NEGATIVE_NUMBER = /^-(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/;
/** Semicolons and tabs are among them because some spreadsheets split there. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

function textCell(text: string): string {
  const inert = FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** A line of CSV whose text stays text in a spreadsheet. */
export function csvLine(cells: (string | number)[]): string {
  return cells.map((cell) => (typeof cell === "string" ? textCell(cell) : cell)).join(",");
}
