import { strToU8, zipSync } from "fflate";

/** A number is bare, `[n]` is a number in a date's format, and null is an empty cell. */
export type Written = string | number | [number] | null;

function cellXml(cell: Written): string {
  if (typeof cell === "string") return `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  if (cell === null) return "<c/>";
  return Array.isArray(cell) ? `<c s="1"><v>${cell[0]}</v></c>` : `<c><v>${cell}</v></c>`;
}

/** A sheet whose rows and cells have no addresses. */
export function sheetXml(rows: Written[][], ...merged: string[]): string {
  const data = rows.map((cells) => `<row>${cells.map(cellXml).join("")}</row>`).join("");
  const merges = merged.map((range) => `<mergeCell ref="${range}"/>`).join("");
  return `<worksheet><sheetData>${data}</sheetData><mergeCells>${merges}</mergeCells></worksheet>`;
}

export function workbookParts(sheet: string, { date1904 = "0", format = "dd/mm/yyyy", strings = "" } = {}) {
  return {
    "xl/workbook.xml": `<workbook><workbookPr date1904="${date1904}"/><sheets><sheet name="S" r:id="a"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels":
      '<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/></Relationships>',
    "xl/styles.xml":
      `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='${format}'/></numFmts>` +
      '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="164"/></cellXfs></styleSheet>',
    "xl/sharedStrings.xml": `<sst>${strings}</sst>`,
    "xl/s.xml": sheet,
  };
}

export function zipOf(files: Record<string, string | Uint8Array>, level: 0 | 6 = 6): Uint8Array {
  const entries = Object.entries(files).map(([name, file]) => [name, typeof file === "string" ? strToU8(file) : file]);
  return zipSync(Object.fromEntries(entries), { level, mtime: "2020-06-01" });
}
