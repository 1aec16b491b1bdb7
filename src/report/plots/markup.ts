import { printable } from "../printable.js";

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** Characters that XML refuses even when they are escaped. */
const FORBIDDEN = /[\p{Cs}\ufffe\uffff]/gu;

/** One line as text, for an element or a quoted attribute of HTML or SVG. */
export function escaped(line: string): string {
  return printable(line)
    .replace(FORBIDDEN, "\ufffd")
    .replace(/[&<>"]/g, (character) => ENTITIES[character]);
}

/** A drawn node as XML, with coordinates to a hundredth of a pixel. linkedom's own serialiser follows HTML's looser rules. */
export function serialise(node: Node): string {
  if (node.nodeType === node.TEXT_NODE) return escaped(node.textContent ?? "");
  const { localName, attributes, childNodes } = node as Element;
  if (localName === "style") return "";
  const rounded = (value: string): string =>
    value.replace(/\d+\.\d{3,}(e-\d+)?/g, (digits) => String(Number(Number(digits).toFixed(2))));
  const written = Array.from(attributes, ({ name, value }) => ` ${name}="${escaped(rounded(value))}"`).join("");
  if (childNodes.length === 0) return `<${localName}${written}/>`;
  return `<${localName}${written}>${Array.from(childNodes, serialise).join("")}</${localName}>`;
}
