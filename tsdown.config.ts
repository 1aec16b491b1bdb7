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

const FOR_PAGE = "?page";
/** The modules on the way from the main entry to the plotting packages. */
const LEADS_TO_PLOTS = /[/\\]src[/\\](index\.ts$|report[/\\](html|plots)[/\\])/;

/**
 * A page without a bundler cannot import a package by its name. So its entry gets a second copy of the modules that
 * lead to the plotting packages, and only that copy has them bundled. All other code is shared with the other entries.
 */
function plotsForPage(): Rolldown.Plugin {
  return {
    name: "plots-for-page",
    resolveId: {
      order: "pre",
      filter: { id: /^\./ },
      async handler(id, importer) {
        if (!importer?.endsWith(FOR_PAGE) && !importer?.endsWith("index.page.ts")) return null;
        const found = await this.resolve(id, importer.replace(FOR_PAGE, ""));
        return found && LEADS_TO_PLOTS.test(found.id) ? found.id + FOR_PAGE : found;
      },
    },
    load(id) {
      if (!id.endsWith(FOR_PAGE)) return null;
      return { code: readFileSync(id.replace(FOR_PAGE, ""), "utf8"), moduleType: "ts" };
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
    index: "src/index.page.ts",
    "index.bundler": "src/index.ts",
    "index.node": "src/index.node.ts",
    worker: "src/node/worker.ts",
    node: "src/node/index.ts",
    cli: "src/cli/main.ts",
  },
  platform: "neutral",
  target: "node20",
  inputOptions: { resolve: { mainFields: ["module", "main"] } },
  outputOptions: { comments: false },
  // What package.json lists as `dependencies` is left out of the bundle, and `devDependencies` go in.
  deps: { onlyBundle: false, alwaysBundle: (_id, importer) => importer?.endsWith(FOR_PAGE) },
  dts: { compilerOptions: { stripInternal: true } },
  plugins: [requireBuiltins(), plotsForPage(), shipLicences()],
  checks: { pluginTimings: false },
});
