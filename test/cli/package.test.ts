import { execFileSync, execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "./run.js";

const read = (path: string): string => readFileSync(join(root, path), "utf8");

/** The built files and outside modules that are loaded along with a built file. */
function importsOf(name: string, found = new Set<string>()): string[] {
  for (const [, specifier] of read(`dist/${name}`).matchAll(/^(?:import|export) (?:.* from )?"(.*)";$/gm)) {
    if (found.has(specifier)) continue;
    found.add(specifier);
    if (specifier.startsWith("./")) importsOf(specifier, found);
  }
  return [...found];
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

test("the main entry needs nothing from Node or from other packages", () => {
  const imports = importsOf("index.js");
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter((specifier) => !specifier.startsWith("./"))).toEqual([]);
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
