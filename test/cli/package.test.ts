import { execFileSync, execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "./run.js";

const read = (path: string): string => readFileSync(join(root, path), "utf8");

const AT_ONCE = /^(?:import|export) (?:.* from )?"(.*)";$/gm;
const EVER = /(?:^(?:import|export) (?:.* from )?|\bimport\()"([^"]*)"/gm;

/** The built files and outside modules that a built file loads. */
function importsOf(name: string, when = AT_ONCE, found = new Set<string>()): string[] {
  for (const [, specifier] of read(`dist/${name}`).matchAll(when)) {
    if (found.has(specifier)) continue;
    found.add(specifier);
    if (specifier.startsWith("./")) importsOf(specifier, when, found);
  }
  return [...found];
}

function packagesOf(specifiers: string[]): string[] {
  const outside = specifiers.filter((specifier) => !/^(\.|node:)/.test(specifier));
  return [...new Set(outside.map((specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)![0]))].sort();
}

function evaluate(program: string): unknown {
  const args = ["--input-type=module", "--eval", program];
  return JSON.parse(execFileSync(process.execPath, args, { cwd: root, encoding: "utf8" }));
}

/** Whether two lines are the same but for their decimals' last digits, which may differ between machines. */
function alike(first: string, second: string): boolean {
  const [a, b] = [first, second].map((line) => line.split(/(-?\d+\.\d+)/));
  const close = (x: string, y: string): boolean => Math.abs(+x - +y) < 2.5 * 10 ** -x.split(".")[1].length;
  return a.length === b.length && a.every((piece, i) => (i % 2 === 1 ? close(piece, b[i]) : piece === b[i]));
}

test("the entry for pages never needs Node or another package", () => {
  expect(importsOf("index.js", EVER).length).toBeGreaterThan(importsOf("index.js").length);
  expect(importsOf("index.js", EVER).filter((specifier) => !specifier.startsWith("./"))).toEqual([]);
});

test.each(["index.bundler.js", "index.node.js", "node.js", "cli.js", "worker.js"])(
  "%s starts without loading a dependency",
  (entry) => {
    expect(importsOf(entry).length).toBeGreaterThan(0);
    expect(packagesOf(importsOf(entry))).toEqual([]);
  },
);

test("the command uses every dependency as installed, and no other package", () => {
  const imports = importsOf("cli.js", EVER);
  const dependencies = Object.keys(JSON.parse(read("package.json")).dependencies);
  expect(packagesOf(imports)).toEqual(dependencies.toSorted());
  const code = imports.flatMap((file) => (file.startsWith("./") ? read(`dist/${file}`) : [])).join("");
  expect(code).toContain("node_modules/ml-matrix/");
  expect(dependencies.filter((name) => code.includes(`node_modules/${name}/`))).toEqual([]);
});

test.each(["index.bundler.js", "index.node.js"])("%s reads and draws with the installed packages", (entry) => {
  expect(packagesOf(importsOf(entry, EVER))).toEqual(Object.keys(JSON.parse(read("package.json")).dependencies).sort());
});

test("the lock file names no registry", () => {
  expect(read("package-lock.json")).not.toContain('"resolved"');
});

test("the command starts without loading the numerical code", () => {
  const files = ["./cli.js", ...importsOf("cli.js")].filter((specifier) => specifier.startsWith("./"));
  expect(files.map((file) => read(`dist/${file}`)).join("")).not.toMatch(/node_modules\/(mathjs|ml-matrix|@stdlib)/);
});

test("both entries throw the one PanelmixError", () => {
  const program = `
    import { PanelmixError } from "panelmix";
    import { readTable } from "panelmix/node";
    console.log(await readTable("absent.csv").catch((error) => error instanceof PanelmixError));`;
  expect(evaluate(program)).toBe(true);
});

test("the licences of what is bundled are shipped", () => {
  const licences = read("dist/THIRD-PARTY-LICENSES.txt");
  for (const name of ["commander", "mathjs", "ml-matrix", "valibot", "@stdlib/math-base-special-erfc"]) {
    expect(licences).toContain(`\n${name} `);
  }
  expect(licences).not.toContain("has no licence file");
});

test("the README's program is the example that the install check runs", () => {
  expect(read("README.md")).toContain(read("examples/union-chain.ts"));
});

test("the README's output is what its command prints", () => {
  const [, command, shown] = /```sh\n(node dist\/cli\.js fit [^`]*)```\n\n```text\n([^`]*)```/.exec(read("README.md"))!;
  const printed = execSync(command, { cwd: root, encoding: "utf8" }).split("\n");
  const lines = shown.split("\n").filter((line) => line !== "...");
  expect(lines.filter((line) => !printed.some((other) => alike(line, other)))).toEqual([]);
});
