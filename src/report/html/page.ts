import type { Panel } from "../../data/panel/panel.js";
import type { AnyFit } from "../../estimators/saved.js";
import type { Warning } from "../../numeric/errors.js";
import { draw, type Figure } from "../plots/figure.js";
import { gallery } from "../plots/gallery.js";
import { escaped } from "../plots/markup.js";
import { summary } from "../summary.js";
import type { ReportOptions } from "./options.js";
import { STYLESHEET } from "./stylesheet.js";

/** The browser itself then refuses any script or request. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

const FUNCTIONS: Record<AnyFit["estimator"], string> = {
  fit: "fit",
  fixed: "fitFixed",
  gee: "fitGee",
  selection: "fitSelection",
  threshold: "fitThreshold",
};

function preformatted(text: string): string {
  return `<pre>${text.split("\n").map(escaped).join("\n")}</pre>`;
}

function figureElement(figure: Figure): string {
  const caption = figure.caption.trim() && `<figcaption>${escaped(figure.caption.trim())}</figcaption>`;
  return `<figure id="${figure.name}">${draw(figure)}${caption}</figure>`;
}

function warningBox(warnings: Warning[]): string[] {
  if (warnings.length === 0) return [];
  const items = warnings.map(({ code, message }) => `<li>${escaped(message)} <code>[${escaped(code)}]</code></li>`);
  return ['<section class="warnings"><h2>Warnings</h2><ul>', ...items, "</ul></section>"];
}

/** The calls that fit the model again. */
function libraryCalls({ estimator, options, panel: { id, time, where } }: AnyFit): string {
  const fields = (values: object): string[] =>
    Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${JSON.stringify(value)}`));
  return [
    `const data = panel(table, { ${fields({ id, time, where }).join(", ")} });`,
    `const model = await ${FUNCTIONS[estimator]}(data, {`,
    ...fields(options).map((field) => `  ${field},`),
    "});",
  ].join("\n");
}

function origin(fit: AnyFit, command: string | undefined): string[] {
  return [
    ...(command ? ["<p>This page was made by:</p>", preformatted(command)] : []),
    "<p>With the panelmix library, the model is fitted by:</p>",
    preformatted(libraryCalls(fit)),
  ];
}

/** The whole page for a checked fit. */
export function htmlPage(fit: AnyFit, data: Panel, { title, command }: ReportOptions): string {
  const { sections, warnings } = gallery(fit, data);
  const [kind, overview, ...tables] = summary({ ...fit, warnings: [] }).split("\n\n");
  const parts = Object.entries({
    ...Object.fromEntries(Object.entries(sections).map(([heading, figures]) => [heading, figures.map(figureElement)])),
    Numbers: tables.length > 0 ? [preformatted(tables.join("\n\n"))] : [],
    Command: origin(fit, command),
  }).filter(([, content]) => content.length > 0);
  return [
    '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
    `<meta http-equiv="Content-Security-Policy" content="${POLICY}">`,
    '<meta name="viewport" content="width=device-width, initial-scale=1">\n<link rel="icon" href="data:,">',
    `<title>${escaped(title ?? `${kind}: ${fit.options.formula}`)}</title>`,
    `<style>${STYLESHEET}</style>\n</head>\n<body>`,
    `<h1>${escaped(title ?? kind)}</h1>`,
    ...(title ? [`<p>${escaped(kind)}</p>`] : []),
    `<nav>${parts.map(([heading], i) => `<a href="#section-${i + 1}">${heading}</a>`).join(" ")}</nav>`,
    ...warningBox([...fit.warnings, ...warnings]),
    preformatted(overview),
    ...parts.flatMap(([heading, content], i) => [`<h2 id="section-${i + 1}">${heading}</h2>`, ...content]),
    "</body>\n</html>\n",
  ].join("\n");
}
