/**
 * Runs each page's examples in a scratch folder that has the bundled data in data/.
 *
 * - In `sh` blocks, the commands that start with `panelmix`, `npx panelmix` or `node dist/cli.js` are run.
 * - Then the `ts` and `js` blocks are run in order. Each sees the package's exports and the earlier blocks' variables.
 * - A block opened with "```json file=NAME" is first written to that file.
 * - A block opened with "```ts fragment" or "```sh fragment" needs something of the reader's own, and is not run.
 * - Every line of a block opened with "```text output" must have been printed, but for `...` and the last digits.
 */
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";
import { test, vi } from "vitest";
import { root } from "../cli/run.js";
import { type CodeBlock, codeBlocks, pages } from "./pages.js";

const COMMAND = /^(?:(?:npx )?panelmix|node dist\/cli\.js) (?:.*\\\n)*.*/gm;

vi.setConfig({ maxConcurrency: 2 });

/** Rejects, with the command and its messages, unless the status is 0. */
async function run(file: string, args: string[], cwd: string): Promise<string> {
  const { stdout, stderr } = await promisify(execFile)(file, args, { cwd, maxBuffer: 2 ** 28 });
  return stdout + stderr;
}

function prepare(folder: string, blocks: CodeBlock[]): void {
  cpSync(join(root, "data"), join(folder, "data"), { recursive: true });
  symlinkSync(join(root, "dist"), join(folder, "dist"));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/panelmix"));
  for (const { mark, code } of blocks) {
    if (mark.startsWith("file=")) writeFileSync(join(folder, mark.slice("file=".length)), code);
  }
}

function runCommand(command: string, folder: string): Promise<string> {
  const script = `panelmix() { node dist/cli.js "$@"; }\n${command.replace(/^npx /, "")}`;
  return run("bash", ["-e", "-o", "pipefail", "-c", script], folder);
}

function boundNames(name: ts.BindingName): string[] {
  if (ts.isIdentifier(name)) return [name.text];
  return name.elements.flatMap((element) => (ts.isBindingElement(element) ? boundNames(element.name) : []));
}

/** An example as a module that exports its variables. */
function moduleOf(code: string): string {
  const names = ts
    .createSourceFile("example.ts", code, ts.ScriptTarget.Latest)
    .statements.filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => declarationList.declarations.flatMap(({ name }) => boundNames(name)));
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 };
  return `${ts.transpile(code, compilerOptions)}\nexport { ${names.join(", ")} };`;
}

function runPrograms(programs: string[], folder: string): Promise<string> {
  const files = programs.map((_, i) => `./example-${i + 1}.mjs`);
  files.forEach((file, i) => writeFileSync(join(folder, file), moduleOf(programs[i])));
  const modules = JSON.stringify(["panelmix", "panelmix/node", ...files]);
  writeFileSync(
    join(folder, "main.mjs"),
    `for (const name of ${modules}) Object.assign(globalThis, await import(name));`,
  );
  return run(process.execPath, ["main.mjs"], folder);
}

/** Whether two lines are the same but for their decimals' last digits, which may differ between machines. */
function alike(shown: string, printed: string): boolean {
  const [a, b] = [shown, printed].map((line) => line.split(/(-?\d+\.\d+)/));
  const close = (x: string, y: string): boolean => Math.abs(+x - +y) < 2.5 * 10 ** -x.split(".")[1].length;
  return a.length === b.length && a.every((piece, i) => (i % 2 === 1 ? close(piece, b[i]) : piece === b[i]));
}

for (const page of pages) {
  const blocks = codeBlocks(page).filter(({ mark }) => mark !== "fragment");
  const codeIn = (...languages: string[]): string[] =>
    blocks.filter(({ language }) => languages.includes(language)).map(({ code }) => code);
  const commands = codeIn("sh").flatMap((code) => code.match(COMMAND) ?? []);
  const programs = codeIn("ts", "js");
  if (commands.length + programs.length === 0) continue;

  test.concurrent(`the examples of ${page} run`, async ({ expect, onTestFinished }) => {
    const folder = mkdtempSync(join(tmpdir(), "panelmix docs "));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    prepare(folder, blocks);
    let output = "";
    for (const command of commands) output += await runCommand(command, folder);
    if (programs.length > 0) output += await runPrograms(programs, folder);

    const printed = output.split("\n");
    const shown = blocks.filter(({ mark }) => mark === "output").flatMap(({ code }) => code.split("\n"));
    expect(shown.filter((line) => line !== "..." && !printed.some((other) => alike(line, other)))).toEqual([]);
  });
}
