import * as Plot from "@observablehq/plot";
// The main entry would load the native package `canvas` if that were installed, and some bundlers go looking for it.
import { parseHTML } from "linkedom/worker";
import { escaped, serialise } from "./markup.js";
import { INK, type Key, shorten, textWidth } from "./style.js";

export const WIDTH = 720;
const LINE = 20;
/** Brings the title of a vertical axis in line with the heading. */
const INSET = 9;

/** A picture, not yet drawn. */
export interface Figure {
  /** Unique within a report, and safe as a file's name. */
  name: string;
  title: string;
  /** How to read it. */
  caption: string;
  /** What was sampled, pooled or left out. It is drawn, so it stays with the picture. */
  note?: string;
  legend?: Key[];
  plot: Plot.PlotOptions & { height: number };
}

/** `name` for the only one of its kind, and else `name-1`, `name-2` and so on. */
export function numbered(name: string, index: number, count: number): string {
  return count > 1 ? `${name}-${index + 1}` : name;
}

function swatch({ colour, shape }: Key): string {
  if (shape === "line") return `<path d="M0,-4h14" stroke="${colour}" stroke-width="2"/>`;
  if (shape === "dot") return `<circle cx="7" cy="-4" r="4" fill="${colour}"/>`;
  return `<rect x="1" y="-10" width="12" height="12" fill="${colour}"/>`;
}

/** The keys in lines. Plot's own legends are HTML, which an SVG file cannot hold. */
function legendLines(keys: Key[]): string[] {
  const lines: string[] = [];
  let x = WIDTH;
  for (const key of keys) {
    const label = shorten(key.label);
    const width = 32 + textWidth(label);
    if (x + width > WIDTH - 20) {
      lines.push("");
      x = 0;
    }
    lines[lines.length - 1] += `<g transform="translate(${x})">${swatch(key)}<text x="19">${escaped(label)}</text></g>`;
    x += width;
  }
  return lines;
}

/** A standalone SVG on its own white ground, so that it reads on a dark page too. */
export function draw({ title, caption, note, legend = [], plot }: Figure): string {
  const { document } = parseHTML("<!doctype html><html><body></body></html>");
  const drawn = Plot.plot({
    width: WIDTH - INSET,
    marginLeft: 56,
    marginRight: 30,
    marginBottom: 42,
    ...plot,
    document,
  });
  const lines = [
    `<text font-size="15" font-weight="600">${escaped(shorten(title, 80))}</text>`,
    ...(note ? [`<text fill="#555">${escaped(note)}</text>`] : []),
    ...legendLines(legend),
  ];
  const top = LINE * lines.length + 12;
  const height = top + plot.height + 6;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img"`,
    ` aria-label="${escaped(title)}" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="12" color="${INK}" fill="currentColor">`,
    `<desc>${escaped(caption)}</desc><rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    ...lines.map((line, i) => `<g transform="translate(12,${LINE * (i + 1) + 2})">${line}</g>`),
    `<g transform="translate(${INSET},${top})" text-anchor="middle">${Array.from(drawn.childNodes, serialise).join("")}</g></svg>`,
  ].join("");
}
