import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";

const root = fileURLToPath(new URL("..", import.meta.url));
const MOST_FILES = 20;

const files = readdirSync(join(root, "src"), { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map((entry) => relative(root, join(entry.parentPath ?? entry.path, entry.name)))
  .sort();

/** The project's files that a file names: in imports of values or of types, in re-exports and in `import()`. */
function importsOf(file: string, source: string): string[] {
  return ts
    .preProcessFile(source)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName }) => join(dirname(file), fileName.replace(/\.js$/, ".ts")));
}

/** The circles that a depth-first walk closes. There is at least one if the graph has any. */
function circles(graph: Map<string, string[]>): string[] {
  const found: string[] = [];
  const finished = new Set<string>();
  function visit(file: string, path: string[]): void {
    if (path.includes(file)) found.push([...path.slice(path.indexOf(file)), file].join(" -> "));
    else if (!finished.has(file)) {
      for (const next of new Set(graph.get(file))) visit(next, [...path, file]);
      finished.add(file);
    }
  }
  for (const file of graph.keys()) visit(file, []);
  return found;
}

test("a circle is noticed through every kind of import", () => {
  const sources = {
    "a.ts": 'import type { B } from "./b.js"; import { d } from "./d.js";',
    "b.ts": 'export * from "./c.js";',
    "c.ts": 'const load = () => import("./a.js");',
    "d.ts": '// import "./a.js";',
  };
  const graph = new Map(Object.entries(sources).map(([file, source]) => [file, importsOf(file, source)]));
  expect(circles(graph)).toEqual(["a.ts -> b.ts -> c.ts -> a.ts"]);
});

test("the source has no circle of imports", () => {
  const modules = files.filter((file) => file.endsWith(".ts"));
  const graph = new Map(modules.map((file) => [file, importsOf(file, readFileSync(join(root, file), "utf8"))]));
  const imported = [...graph.values()].flat();
  expect(imported.length).toBeGreaterThan(modules.length);
  expect(imported.filter((file) => file.endsWith(".ts") && !graph.has(file))).toEqual([]);
  expect(circles(graph)).toEqual([]);
});

test(`no folder of the source holds more than ${MOST_FILES} files`, () => {
  const counts = new Map<string, number>();
  for (const folder of files.map(dirname)) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  expect([...counts].filter(([, count]) => count > MOST_FILES)).toEqual([]);
});
