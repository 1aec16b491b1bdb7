import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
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
const DEPENDENCIES = Object.keys(JSON.parse(readFileSync("package.json", "utf8")).dependencies);
/** Any import but one of types alone. */
const IMPORT = /(?:^(?:import|export) (?!type )[^;"]*?from |\bimport\()"([^"]+)"/gm;
const SHARED_STATE = /^(?:export )?(?:const .*new Weak(?:Map|Set)|class PanelmixError)/m;
const leads = new Map<string, boolean>();

/** Whether a source file imports one of the dependencies, itself or through others. */
function leadsToDependency(file: string): boolean {
  if (!leads.has(file)) {
    leads.set(file, false);
    const imports = Array.from(readFileSync(file, "utf8").matchAll(IMPORT), ([, specifier]) => specifier);
    const isOnTheWay = (specifier: string): boolean =>
      specifier.startsWith(".")
        ? leadsToDependency(join(dirname(file), specifier.replace(/\.js$/, ".ts")))
        : DEPENDENCIES.some((name) => `${specifier}/`.startsWith(`${name}/`));
    leads.set(file, imports.some(isOnTheWay));
  }
  return leads.get(file)!;
}

/**
 * A page without a bundler cannot import a package by its name. So its entry gets a second copy of the modules that
 * lead to the dependencies, and only that copy has them bundled. All other code is shared with the other entries.
 */
function packagesForPage(): Rolldown.Plugin {
  return {
    name: "packages-for-page",
    resolveId: {
      order: "pre",
      filter: { id: /^\./ },
      async handler(id, importer) {
        if (!importer?.endsWith(FOR_PAGE) && !importer?.endsWith("index.page.ts")) return null;
        const found = await this.resolve(id, importer.replace(FOR_PAGE, ""));
        return found && leadsToDependency(found.id) ? found.id + FOR_PAGE : found;
      },
    },
    load(id) {
      if (!id.endsWith(FOR_PAGE)) return null;
      const code = readFileSync(id.replace(FOR_PAGE, ""), "utf8");
      if (SHARED_STATE.test(code))
        this.error(`${id} leads to a dependency, so it may not hold state that entries share.`);
      return { code, moduleType: "ts" };
    },
  };
}

/** The modules that some source files import, themselves or through others, before any of their code runs. */
function importedAtOnce(files: string[], importsOf: (id: string) => string[]): Set<string> {
  const found = new Set(files.map((file) => resolve(file)));
  for (const id of found) for (const next of importsOf(id)) found.add(next);
  return found;
}

const FOR_A_FIT = ["fit/fit", "node/read-table", "node/threads", "node/write-file", "data/reshape/from-wide"];
let loaded: { first: Set<string>; fit: Set<string> } | undefined;

/** Each file costs Node a third of a millisecond, so what the command needs at once, and for a fit, is one chunk each. */
function chunkOf(id: string, context: { getModuleInfo(id: string): Rolldown.ModuleInfo | null }): string | null {
  const importsOf = (each: string): string[] => context.getModuleInfo(each)?.importedIds ?? [];
  loaded ??= {
    first: importedAtOnce(["src/cli/main.ts"], importsOf),
    fit: importedAtOnce(
      FOR_A_FIT.map((name) => `src/${name}.ts`),
      importsOf,
    ),
  };
  if (/[/\\]src[/\\](cli|node)[/\\]/.test(id) || !loaded.fit.has(id)) return null;
  // The entry for pages shares these chunks, and has its own copy of whatever leads to a dependency.
  if (id.endsWith(".ts") && leadsToDependency(id)) return null;
  return loaded.first.has(id) ? "common" : "engine";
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
  inputOptions: { preserveEntrySignatures: "allow-extension", resolve: { mainFields: ["module", "main"] } },
  outputOptions: {
    comments: false,
    codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: chunkOf }] },
  },
  // What package.json lists as `dependencies` is left out of the bundle, and `devDependencies` go in.
  deps: { onlyBundle: false, alwaysBundle: (_id, importer) => importer?.endsWith(FOR_PAGE) },
  dts: { compilerOptions: { stripInternal: true } },
  plugins: [requireBuiltins(), packagesForPage(), shipLicences()],
  // Shorter code starts sooner. Lines and the names of functions stay, for the sake of stack traces.
  minify: { compress: true, mangle: { toplevel: false }, codegen: { removeWhitespace: false } },
  checks: { pluginTimings: false },
});
