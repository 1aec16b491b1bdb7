import { PanelmixError } from "../../../numeric/errors.js";
import { listLabels } from "../../table/labels.js";
import { whole } from "../bytes/chunks.js";
import { Zip, type ZipEntry } from "../bytes/zip.js";
import { byteBudget, damaged, MAX_TEXT_BYTES } from "../format-faults.js";
import { decodeDocument } from "../text/encoding.js";
import { readSheet, readString, type Shared, type Sheet } from "./sheet.js";
import { readDateStyles } from "./styles.js";
import { XmlReader } from "./xml.js";

/** A sheet that has not been read yet. */
export interface SheetTab {
  name: string;
  hasData: () => Promise<boolean>;
  read: () => Promise<Sheet>;
}

interface Relationship {
  id: string | undefined;
  /** The last word of its type, such as `worksheet`. */
  kind: string;
  path: string;
}

/** The XML files of a workbook, by path in any case. Each is inflated once, when it is first needed. */
class Parts {
  private readonly entries: Map<string, ZipEntry>;
  private readonly texts = new Map<ZipEntry, string>();
  private readonly spend = byteBudget(MAX_TEXT_BYTES);

  constructor(private readonly zip: Zip) {
    this.entries = new Map(zip.entries.map((entry) => [entry.name.toLowerCase().replace(/^\//, ""), entry]));
  }

  paths(): string[] {
    return [...this.entries.keys()];
  }

  async open(path: string): Promise<XmlReader> {
    const entry = this.entries.get(path);
    if (!entry) throw damaged("Excel", `it lacks its part ${path}`);
    if (!this.texts.has(entry)) {
      this.spend(entry.size);
      this.texts.set(entry, decodeDocument(await whole(this.zip.open(entry), () => {})));
    }
    return new XmlReader(this.texts.get(entry)!, path);
  }
}

function mainPart(paths: string[]): string {
  const main = paths.find((path) => /^xl\/workbook\d*\.xml$/.test(path));
  if (main) return main;
  throw new PanelmixError(
    "unsupported-format",
    paths.includes("xl/workbook.bin")
      ? "The file is a binary Excel workbook (.xlsb), which panelmix does not read. Save it as .xlsx or CSV."
      : `The file is a zip archive (of ${listLabels(paths, 3) || "nothing"}), not an Excel workbook. ` +
          "Unpack it, and give the data file itself.",
  );
}

function readRelationships(xml: XmlReader): Relationship[] {
  const found: Relationship[] = [];
  for (const name of xml.descendants()) {
    if (name !== "Relationship") continue;
    const { Id: id, Type: type = "", Target: target = "" } = xml.attributes();
    const path = target
      .replaceAll("\\", "/")
      .replace(/^(\.\.\/|\/)|^(\.\/)?/, (_, root?: string) => (root ? "" : "xl/"));
    found.push({ id, kind: type.slice(type.lastIndexOf("/") + 1), path: path.toLowerCase() });
  }
  return found;
}

async function readShared(parts: Parts, relationships: Relationship[], date1904: boolean): Promise<Shared> {
  const open = (kind: string): Promise<XmlReader> | undefined => {
    const path = relationships.find((each) => each.kind === kind)?.path ?? `xl/${kind.toLowerCase()}.xml`;
    return parts.paths().includes(path) ? parts.open(path) : undefined;
  };
  const [table, styles] = [await open("sharedStrings"), await open("styles")];
  const strings: string[] = [];
  for (const name of table?.descendants() ?? []) if (name === "si") strings.push(readString(table!));
  return { strings, dateStyles: styles ? readDateStyles(styles) : [], date1904 };
}

/** A workbook's sheets, in the order of their tabs. */
export async function openWorkbook(bytes: Uint8Array): Promise<SheetTab[]> {
  const parts = new Parts(new Zip(bytes));
  const main = mainPart(parts.paths());
  const xml = await parts.open(main);
  const listed: Partial<Record<string, string>>[] = [];
  let date1904 = false;
  for (const name of xml.descendants()) {
    if (name === "sheet") listed.push(xml.attributes());
    else if (name === "workbookPr") date1904 ||= /^\s*(1|true)\s*$/i.test(xml.attributes().date1904 ?? "");
  }
  const relationships = readRelationships(await parts.open(`xl/_rels/${main.slice(3)}.rels`));
  const shared = await readShared(parts, relationships, date1904);
  const byId = new Map(relationships.map((each) => [each.id, each]));
  return listed.map(({ name = "", id }) => {
    const read = async (untilValue: boolean): Promise<Sheet> => {
      const part = byId.get(id);
      if (id && !part) throw damaged("Excel", `it lacks its sheet "${name}"`);
      // A sheet that is only a chart or a macro has no data.
      if (part?.kind !== "worksheet") return { rows: [], merges: [], date1904 };
      return readSheet(await parts.open(part.path), shared, untilValue);
    };
    return { name, hasData: async () => (await read(true)).rows.length > 0, read: () => read(false) };
  });
}
