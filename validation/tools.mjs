// What the simulation scripts share. They draw their own data, and use only the package's public functions.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { panel } from "panelmix";
import { readTable } from "panelmix/node";
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { mersenne } from "pure-rand/generator/mersenne";

export function createDraws(seed) {
  const generator = mersenne(seed);
  const uniform = () => uniformFloat64(generator) || 2 ** -54;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const choice = (probabilities) => {
    let left = uniform();
    const found = probabilities.findIndex((probability) => (left -= probability) < 0);
    return found < 0 ? probabilities.length - 1 : found;
  };
  return { uniform, normal, choice, bernoulli: (logit) => Number(uniform() < logistic(logit)) };
}

export const logistic = (x) => 1 / (1 + Math.exp(-x));
export const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;
export const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** The script's first argument if it has one, so that a quick run can be smaller. */
export function sizeOr(standard) {
  return Number(process.argv[2] ?? standard);
}

/** Prints rows of objects as a Markdown table. */
export function printTable(title, rows) {
  const names = Object.keys(rows[0]);
  const lines = [names, names.map(() => "---"), ...rows.map((row) => names.map((name) => row[name]))];
  console.log(`\n${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`);
}

const KEYS = { union: ["idcode", "year"], srhs: ["id", "wave"], epilepsy: ["id", "period"], wheeze: ["id", "age"] };

/** A real panel's file: bundled, or in ../shared/data if it may not be. Undefined if it is in neither. */
export function dataFile(name) {
  const places = ["../data", "../../shared/data"].map((folder) => new URL(`${folder}/${name}.csv`, import.meta.url));
  return places.map((place) => fileURLToPath(place)).find((path) => existsSync(path));
}

export function keysOf(name) {
  const [id, time] = KEYS[name] ?? ["id", "year"];
  return { id, time };
}

export async function loadPanel(name, where) {
  const path = dataFile(name);
  return path && panel(await readTable(path), { ...keysOf(name), where });
}

/** The exit code of a script whose data are absent. */
export const NO_DATA = 77;

/** A panel that the script cannot do without: if it is absent, the script says so and ends. */
export async function requirePanel(name) {
  const data = await loadPanel(name);
  if (data) return data;
  console.log(`\nSKIPPED: ${name}.csv may not be bundled, and is in neither data/ nor ../shared/data/.`);
  process.exit(NO_DATA);
}

/** Fails the script, once it has printed all its tables, if a claim does not hold. */
export function check(holds, claim) {
  if (holds) return;
  console.error(`FAILED: ${claim}`);
  process.exitCode = 1;
}

/** Checks that a simulated figure is within `allowed` of its target, beyond four of its own simulation errors. */
export function checkNear(claim, value, target, allowed, error = 0) {
  check(Math.abs(value - target) <= allowed + 4 * error, `${claim} is ${value}, and should be near ${target}`);
}
