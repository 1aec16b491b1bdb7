import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../cli/run.js";

/** A fenced block. `mark` is what follows its language on the opening line. */
export interface CodeBlock {
  language: string;
  mark: string;
  code: string;
}

const FENCED = /^( *)```(\w*) *(.*)\n([^]*?)^\1```$/gm;

export const pages = ["README.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)].filter((path) =>
  path.endsWith(".md"),
);

export function codeBlocks(page: string): CodeBlock[] {
  const matches = readFileSync(join(root, page), "utf8").matchAll(FENCED);
  return [...matches].map(([, , language, mark, code]) => ({ language, mark, code }));
}

/** A page without its fenced blocks. */
export function prose(page: string): string {
  return readFileSync(join(root, page), "utf8").replace(FENCED, "");
}
