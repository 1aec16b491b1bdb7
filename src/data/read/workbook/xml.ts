import { damaged } from "../format-faults.js";

const TAG = /<(\/?)(?:[^\s<>/:]+:)?([^\s<>/:]+)((?:\s+[^\s<>=/]+\s*=\s*(?:"[^"<]*"|'[^'<]*'))*)\s*(\/?)>/y;
const ATTRIBUTE = /\s+(?:(?!xmlns:)[^\s=:]+:)?([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/y;
const ENTITY = /&(?:#x([\da-fA-F]{1,6})|#(\d{1,7})|(lt|gt|amp|quot|apos));/g;
const NAMED: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };
const CDATA = "<![CDATA[";

function withoutEntities(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(ENTITY, (_, hex?: string, decimal?: string, name?: string) =>
    name ? NAMED[name] : String.fromCodePoint(hex ? parseInt(hex, 16) : Number(decimal)),
  );
}

/** Walks through the elements of a workbook's XML in order. Names are given without their prefixes. */
export class XmlReader {
  /** Of the element that was opened last. */
  name = "";
  private attributeText = "";
  private isEmpty = false;
  private depth = 0;
  private at = 0;
  /** The text between the last two tags. */
  private passed = "";

  constructor(
    private readonly xml: string,
    private readonly part: string,
  ) {}

  /** Opens each element within the present one, at any depth, and gives its name. At first that is every element. */
  *descendants(): Generator<string> {
    const { depth } = this;
    for (let tag = this.step(); this.depth >= depth && tag !== "end"; tag = this.step())
      if (tag === "open") yield this.name;
  }

  attributes(): Partial<Record<string, string>> {
    const found: Record<string, string> = {};
    ATTRIBUTE.lastIndex = 0;
    for (let match; (match = ATTRIBUTE.exec(this.attributeText));)
      found[match[1]] = withoutEntities(match[2] ?? match[3]);
    return found;
  }

  /** All the text within the present element, which is then closed. */
  text(): string {
    let text = "";
    for (const { depth } = this; this.depth >= depth; text += this.passed) this.step();
    return text;
  }

  private step(): "open" | "close" | "end" {
    this.passed = "";
    if (this.isEmpty) return this.close();
    if (!this.passText()) {
      if (this.depth > 0 || this.name === "") throw this.fault();
      return "end";
    }
    TAG.lastIndex = this.at;
    const match = TAG.exec(this.xml);
    if (!match) throw this.fault();
    this.at = TAG.lastIndex;
    if (match[1]) return this.close();
    this.name = match[2];
    this.attributeText = match[3];
    this.isEmpty = match[4] !== "";
    this.depth++;
    return "open";
  }

  private close(): "close" {
    this.isEmpty = false;
    if (--this.depth < 0) throw this.fault();
    return "close";
  }

  /** Moves to the next tag, past any text, comments and declarations. False if there is none. */
  private passText(): boolean {
    const { xml } = this;
    for (;;) {
      const start = xml.indexOf("<", this.at);
      if (start < 0) return false;
      if (start > this.at) this.passed += withoutEntities(xml.slice(this.at, start));
      this.at = start;
      if (xml[start + 1] !== "!" && xml[start + 1] !== "?") return true;
      const isData = xml.startsWith(CDATA, start);
      const ending = isData ? "]]>" : xml.startsWith("<!--", start) ? "-->" : ">";
      const end = xml.indexOf(ending, start);
      if (end < 0) throw this.fault();
      if (isData) this.passed += xml.slice(start + CDATA.length, end);
      this.at = end + ending.length;
    }
  }

  private fault(): Error {
    return damaged("Excel", `its part ${this.part} is not well-formed XML`);
  }
}
