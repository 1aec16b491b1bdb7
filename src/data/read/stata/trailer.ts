import type { ValueLabels } from "../../table/value-labels.js";
import { byteBudget, damaged, MAX_TEXT_BYTES } from "../format-faults.js";
import type { Cursor } from "../statistical/cursor.js";
import { bytesCell } from "../stored-values.js";
import { firstMissing, widthsOf } from "./layout.js";

/** What follows the rows. */
export interface Trailer {
  /** Long strings, by the variable and row where each first occurs, as in `3,17`. */
  longStrings: Map<string, string>;
  labelSets: Map<string, ValueLabels>;
}

const BINARY = 129;
const MAX_LABEL_BYTES = 32_000;

function readLongStrings(file: Cursor, release: number): Map<string, string> {
  const strings = new Map<string, string>();
  file.section = "long strings";
  file.expect("</data><strls>");
  while (file.accept("GSO")) {
    const key = `${file.unsigned(4)},${file.unsigned(release === 117 ? 4 : 8)}`;
    const decode = file.unsigned(1) === BINARY ? bytesCell : file.decode;
    const bytes = file.take(file.unsigned(4));
    byteBudget(MAX_TEXT_BYTES / 2)(bytes.length);
    strings.set(key, decode(bytes));
  }
  file.expect("</strls>");
  return strings;
}

/** Before format 108 the codes have two bytes, and the labels eight. */
function readEarlyLabelSet(file: Cursor, release: number): [string, ValueLabels] {
  const count = file.unsigned(2);
  const name = file.text(widthsOf(release).name);
  file.take(1);
  const codes = file.list(count, 2, (field) => (field.unsigned(2) << 16) >> 16);
  const labels = file.list(count, 8, (field) => field.text(8).trim());
  return [name, new Map(codes.map((code, i) => [code, labels[i]] as const).filter(([, label]) => label))];
}

function readLabelSet(file: Cursor, release: number, spend: (size: number) => void): [string, ValueLabels] {
  const length = file.unsigned(4);
  const name = file.text(widthsOf(release).name);
  file.take(3);
  const table = file.over(file.take(length));
  const count = table.unsigned(4);
  const textLength = table.unsigned(4);
  const offsets = table.list(count, 4, (field) => field.unsigned(4));
  const codes = table.list(count, 4, (field) => field.int32());
  const text = table.take(textLength);
  const labels = new Map<number, string>();
  codes.forEach((code, i) => {
    if (offsets[i] >= textLength) throw damaged("Stata", `a value label of "${name}" lies outside its table`);
    const label = file.decode(text.subarray(offsets[i], offsets[i] + MAX_LABEL_BYTES));
    // Labels may overlap, so the file's size does not bound theirs.
    spend(label.length);
    if (code < firstMissing(release).long && label.trim()) labels.set(code, label.trim());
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
    labelSets.set(...(release < 108 ? readEarlyLabelSet(file, release) : readLabelSet(file, release, spend)));
    if (tagged) file.expect("</lbl>");
  }
  if (tagged) file.expect("</value_labels></stata_dta>");
  return { longStrings, labelSets };
}
