import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { defineConfig, type Rolldown } from "tsdown";

/**
 * Serves commander's `require("node:…")` from its own chunk. Otherwise the bundler would put `createRequire` among the
 * helpers that every entry shares, and the main entry would not load in a browser.
 */
function requireBuiltins(): Rolldown.Plugin {
  const prefix = "\0builtin:";
  return {
    name: "require-builtins",
    resolveId: {
      order: "pre",
      filter: { id: /^node:/ },
      handler(id, _importer, { kind }) {
        return kind === "require-call" ? prefix + id : { id, external: true, moduleSideEffects: false };
      },
    },
    load(id) {
      if (!id.startsWith(prefix)) return null;
      return `import { createRequire } from "node:module";
        const builtin = createRequire(import.meta.url)("${id.slice(prefix.length)}");
        export { builtin as "module.exports" };`;
    },
  };
}

/** linkedom would load the native package `canvas` if it were installed. No plot needs it, so it gets its own stand-in. */
function withoutCanvas(): Rolldown.Plugin {
  return {
    name: "without-canvas",
    resolveId: {
      filter: { id: /commonjs\/canvas\.cjs$/ },
      handler(id, importer) {
        return this.resolve(id.replace("canvas.cjs", "canvas-shim.cjs"), importer);
      },
    },
  };
}

function licenceOf(folder: string): { name: string; text: string } {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  const text = files.map((file) => readFileSync(join(folder, file), "utf8").trim()).join("\n\n");
  return {
    name: `${name} ${version} (${license})`,
    text: text || `This package has no licence file. Its licence is ${license}.`,
  };
}

/** Ships the licence of every bundled package. Packages with the same text share one copy. */
function shipLicences(): Rolldown.Plugin {
  return {
    name: "ship-licences",
    generateBundle(_options, bundle) {
      const modules = Object.values(bundle).flatMap((file) => (file.type === "chunk" ? file.moduleIds : []));
      const folders = modules.flatMap((id) => /^.*node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(id)?.[0] ?? []);
      const namesByText = new Map<string, string[]>();
      for (const { name, text } of [...new Set(folders)].sort().map(licenceOf)) {
        namesByText.set(text, [...(namesByText.get(text) ?? []), name]);
      }
      const sections = [...namesByText].map(([text, names]) => `${names.join("\n")}\n\n${text}\n`);
      const source = ["panelmix bundles the packages below.\n", ...sections].join(`\n${"=".repeat(80)}\n\n`);
      this.emitFile({ type: "asset", fileName: "THIRD-PARTY-LICENSES.txt", source });
    },
  };
}

// One build makes all the entries, so that they share their chunks, and with them one PanelmixError class.
export default defineConfig({
  entry: {
    index: "src/index.ts",
    "index.node": "src/index.node.ts",
    worker: "src/node/worker.ts",
    node: "src/node/index.ts",
    cli: "src/cli/main.ts",
  },
  platform: "neutral",
  target: "node20",
  inputOptions: { resolve: { mainFields: ["module", "main"] } },
  outputOptions: { comments: false },
  deps: { onlyBundle: false },
  dts: { compilerOptions: { stripInternal: true } },
  plugins: [requireBuiltins(), withoutCanvas(), shipLicences()],
  checks: { pluginTimings: false },
});
