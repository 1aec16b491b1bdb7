// Runs the validation scripts, each in its own process: all of them, or those named.
// Usage, after a build: node validation/replicate.mjs [--full] [NAME ...]
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { NO_DATA, printTable } from "./tools.mjs";

/** Each script's argument in a quick run. Without one, a script runs at its default size. */
const QUICK = {
  psid: [],
  union: [0],
  endogeneity: [10],
  "initial-conditions": [200_000],
  invariance: [100],
  "diagonal-size": [20],
  search: [2],
  rugged: [5],
  coverage: [20],
  selection: [3],
  threshold: [50],
};

/** Where a script's full size is larger than its default. */
const FULL = { "initial-conditions": [10_000_000] };

const words = process.argv.slice(2);
const full = words.includes("--full");
const named = words.filter((word) => word !== "--full");
const unknown = named.find((name) => !Object.hasOwn(QUICK, name));
if (unknown !== undefined) {
  console.error(`Unknown argument "${unknown}". Usage: npm run replicate -- [--full] [NAME ...]`);
  console.error(`The names are ${Object.keys(QUICK).join(", ")}.`);
  process.exit(2);
}

const outcomes = [];
for (const name of named.length > 0 ? named : Object.keys(QUICK)) {
  const size = (full ? FULL : QUICK)[name] ?? [];
  console.log(`\n## node validation/${[`${name}.mjs`, ...size].join(" ")}`);
  const script = fileURLToPath(new URL(`${name}.mjs`, import.meta.url));
  const began = performance.now();
  const { status } = spawnSync(process.execPath, [script, ...size.map(String)], { stdio: "inherit" });
  const outcome = { 0: "ran", [NO_DATA]: "SKIPPED: no data" }[status] ?? "FAILED";
  if (outcome === "FAILED") process.exitCode = 1;
  outcomes.push({ Script: name, Outcome: outcome, Seconds: ((performance.now() - began) / 1000).toFixed(0) });
}
printTable(full ? "Full sizes" : "Quick sizes, so simulated rates are rough: --full runs the published ones", outcomes);
