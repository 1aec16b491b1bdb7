import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../cli/run.js";
import { pages, prose } from "./pages.js";

/** The anchors that GitHub gives a page's headings. */
function anchors(page: string): string[] {
  const headings = prose(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function resolves(link: string, page: string): boolean {
  const [path, anchor] = decodeURI(link).split("#");
  const target = path === "" ? page : join(dirname(page), path);
  return existsSync(join(root, target)) && (anchor === undefined || anchors(target).includes(anchor));
}

test.each(pages)("the relative links of %s resolve", (page) => {
  const text = prose(page).replace(/`[^`]*`/g, "");
  const links = text.match(/(?<=\]\(|\b(?:src|href)=")[^\s)"]+/g) ?? [];
  expect(links.filter((link) => !/^[a-z]+:/.test(link) && !resolves(link, page))).toEqual([]);
});
