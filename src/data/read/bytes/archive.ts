import { PanelmixError } from "../../../numeric/errors.js";
import { listLabels } from "../../table/labels.js";
import type { ByteSource } from "./chunks.js";
import { Zip } from "./zip.js";

/** Folders, and what file managers add unasked. */
const CLUTTER = /\/$|(^|\/)(__MACOSX\/|\.(?!\.?\/)|Thumbs\.db$|desktop\.ini$)/i;
const DOCUMENT = /\.(pdf|docx?|rtf|html?|md)$|(^|\/)(readme|licen[cs]e)(\.txt)?$/i;
const WORKBOOK = /^\/?xl\/workbook\d*\.(xml|bin)$/i;

/** The one data file of a zip archive, or null if the archive is a workbook. */
export function dataFileOf(bytes: Uint8Array, name: string, isNested: boolean): ByteSource | null {
  const zip = new Zip(bytes);
  if (zip.entries.some((entry) => WORKBOOK.test(entry.name))) return null;
  const fault = (problem: string): PanelmixError => new PanelmixError("unsupported-format", problem);
  if (isNested) throw fault(`${name} is itself a zip archive. Unpack it, and give the data file.`);
  const files = zip.entries.filter((entry) => !CLUTTER.test(entry.name) && !DOCUMENT.test(entry.name));
  if (files.length === 1) return zip.open(files[0]);
  if (files.length === 0) throw fault(`${name} is a zip archive with no data file in it. Give the data file itself.`);
  const names = listLabels(files.map((entry) => `"${entry.name}"`));
  throw fault(
    `${name} is a zip archive of ${files.length} files: ${names}. Unpack it, and give the one with the data.`,
  );
}
