// Compiles the kernels, and writes them as a module that the bundle includes.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const folder = fileURLToPath(new URL(".", import.meta.url));
const target = join(folder, "../src/numeric/vector/binary.ts");
const FLAGS = [
  "-O3",
  "--enable",
  "simd",
  "--runtime",
  "stub",
  "--noAssert",

  "--importMemory",
  "--memoryBase",
  "1024",
  "--use",
  "abort=",
];

/** TypeScript's tools cannot read a decorator on a function, so the source has `@inline` as a comment. */
function readSource(name, base) {
  const path = join(base, name);
  return existsSync(path) ? readFileSync(path, "utf8").replaceAll("// @inline", "@inline") : null;
}

const files = readdirSync(folder, { recursive: true }).filter((name) => /\.(ts|mjs)$/.test(name));
const hash = createHash("sha256");
for (const name of [...files.sort(), "../package-lock.json"]) hash.update(readSource(name, folder) ?? "");
const heading = `// Compiled by assembly/build.mjs from sources ${hash.digest("hex")}.\n`;

if (!existsSync(target) || !readFileSync(target, "utf8").startsWith(heading)) {
  const { default: compiler } = await import("assemblyscript/asc");
  const { error } = await compiler.main(["index.ts", "--baseDir", folder, "--outFile", "kernels.wasm", ...FLAGS], {
    stderr: process.stderr,
    readFile: readSource,
    writeFile(_name, bytes) {
      writeFileSync(target, `${heading}export const BINARY: string = "${Buffer.from(bytes).toString("base64")}";\n`);
    },
  });
  if (error) throw error;
}
