import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { panel } from "../../src/data/panel/panel.js";
import { readTable } from "../../src/node/read-table.js";

const TIME = {
  males: "year",
  wheeze: "age",
  epilepsy: "period",
  psid: "year",
  srhs: "wave",
  union: "year",
  marijuana: "wave",
};
const ID = { union: "idcode", marijuana: "pattern" };
const BUNDLED = ["males", "wheeze", "epilepsy"];

export function dataPath(name: string, extension = "csv"): string {
  const folder = BUNDLED.includes(name) ? "../../data" : "../../../shared/data";
  return fileURLToPath(new URL(`${folder}/${name}.${extension}`, import.meta.url));
}

/** Whether the panels that may not be bundled are at hand. Tests that need them are skipped otherwise. */
export const hasSharedData = existsSync(dataPath("psid"));

export async function load(name: string, where?: string) {
  return panel(await readTable(dataPath(name)), { id: ID[name] ?? "id", time: TIME[name], where });
}

export const asPanel = (rows) => panel(rows, { id: "id", time: "t" });
export const coefficient = (fit, name) => fit.coefficients.find((each) => each.name === name);
export const warningCodes = (result) => result.warnings.map((warning) => warning.code);
