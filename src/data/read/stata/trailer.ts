import type { ValueLabels } from "../../table/value-labels.js";
import { byteBudget, damaged, MAX_TEXT_BYTES } from "../format-faults.js";
import { bytesCell } from "../stored-values.js";
import { type Cursor, decodeText } from "./cursor.js";
import { nameWidth } from "./header.js";

/** What follows the rows. */
export interface Trailer {
  /** Long strings, by the variable and row where each first occurs, as in `3,17`. */
  longStrings: Map<string, string>;
  labelSets: Map<string, ValueLabels>;
}

/** Any `long` above this is one of the missing values `.` and `.a` to `.z`. */
export const LARGEST_LONG = 2_147_483_620;
const BINARY = 129;
const MAX_LABEL_BYTES = 32_000;

function readLongStrings(file: Cursor, release: number): Map<string, string> {
  const strings = new Map<string, string>();
  file.section = "long strings";
  file.expect("</data><strls>");
  while (file.accept("GSO")) {
    const key = `${file.unsigned(4)},${file.unsigned(release === 117 ? 4 : 8)}`;
    const decode = file.unsigned(1) === BINARY ? bytesCell : decodeText;
    const bytes = file.take(file.unsigned(4));
    byteBudget(MAX_TEXT_BYTES / 2)(bytes.length);
    strings.set(key, decode(bytes));
  }
  file.expect("</strls>");
  return strings;
}

function readLabelSet(file: Cursor, release: number, spend: (size: number) => void): [string, ValueLabels] {
  const length = file.unsigned(4);
  const name = file.text(nameWidth(release));
  file.take(3);
  const table = file.over(file.take(length));
  const count = table.unsigned(4);
  const textLength = table.unsigned(4);
  const offsets = table.list(count, 4, (field) => field.unsigned(4));
  const codes = table.list(count, 4, (field) => field.unsigned(4) | 0);
  const text = table.take(textLength);
  const labels = new Map<number, string>();
  codes.forEach((code, i) => {
    if (offsets[i] >= textLength) throw damaged("Stata", `a value label of "${name}" lies outside its table`);
    const label = decodeText(text.subarray(offsets[i], offsets[i] + MAX_LABEL_BYTES));
    // Labels may overlap, so the file's size does not bound theirs.
    spend(label.length);
    if (code <= LARGEST_LONG && label.trim()) labels.set(code, label.trim());
  });
  return [name, labels];
}

export function readTrailer(file: Cursor, release: number): Trailer {
  const tagged = release >= 117;
  const longStrings = tagged ? readLongStrings(file, release) : new Map<string, string>();
  const labelSets = new Map<string, ValueLabels>();
  const spend = byteBudget(MAX_TEXT_BYTES);
  file.section = "value labels";
  if (tagged) file.expect("<value_labels>");
  while (tagged ? file.accept("<lbl>") : file.remaining > 0) {
    labelSets.set(...readLabelSet(file, release, spend));
    if (tagged) file.expect("</lbl>");
  }
  if (tagged) file.expect("</value_labels></stata_dta>");
  return { longStrings, labelSets };
}
