import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fit, panel, summary } from "../../../src/index.js";
import { readTable } from "../../../src/node/index.js";
import { bundled } from "../../fixtures/saved-fit.js";
import { panelmix, scratch } from "../run.js";

const wheeze = bundled("wheeze.csv");
const model = ["wheeze ~ smoke", "--id", "id", "--time", "age"];
const pooled = ["fit", wheeze, ...model];
const mixture = [...pooled, "--latent", "mixture", "-k", "2"];

test("prints and saves the library's own fit", async () => {
  const folder = scratch();
  const flags = ["--where", "age > 7", "--max-iterations", "500", "--threads", "1", "--json", "--save", "fit.json"];
  const { status, stdout } = panelmix([...mixture, ...flags], { cwd: folder });
  const data = panel(await readTable(wheeze), { id: "id", time: "age", where: "age > 7" });
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toEqual(
    await fit(data, { formula: model[0], latent: "mixture", k: 2, maxIterations: 500 }),
  );
  expect(readFileSync(join(folder, "fit.json"), "utf8")).toBe(stdout);
  expect(readdirSync(folder)).toEqual(["fit.json"]);
});

test("prints the summary, also of data on standard input", () => {
  const { stdout, stderr } = panelmix(["fit", "-", ...model], { input: readFileSync(wheeze) });
  expect(stdout).toBe(`${summary(JSON.parse(panelmix([...pooled, "--json"]).stdout))}\n`);
  expect(stderr).toBe("");
});

test("takes a value that starts with a minus sign", () => {
  const args = ["fit", wheeze, "I(wheeze - 1) ~ smoke", ...model.slice(1), "--levels", "-1,0", "--json"];
  expect(JSON.parse(panelmix(args).stdout).responses[0].levels).toEqual(["-1", "0"]);
});

test("prints a fit that did not converge, warns on standard error alone, and exits with 3", () => {
  const { status, stdout, stderr } = panelmix([...mixture, "--algorithm", "em", "--max-iterations", "1"]);
  expect(status).toBe(3);
  expect(stdout).toMatch(/Converged: +NO/);
  expect(stdout).not.toContain("Warning");
  expect(stderr).toMatch(/--max-iterations[^]*\[not-converged\]/);
});

test.each<[string, string[]]>([
  ["Usage: panelmix", []],
  ["Did you mean fit?", ["fti"]],
  ["no time was given", [...pooled.slice(0, -2), "--latent", "markov"]],
  ["Put it within quotes", [...pooled, "+", "age"]],
  ["Did you mean --latent?", [...pooled, "--latnet", "markov"]],
  ["Write a number", [...pooled, "--starts", "ten"]],
  ["at least 1", [...pooled, "--threads", "0"]],
  ["Option --prior-link must be one of", [...mixture, "--prior-link", "probit"]],
  ["Option --initial applies to", [...mixture, "--initial", "smoke"]],
  ['There is no file "absent.csv"', ["fit", "absent.csv", ...model]],
  ['Did you mean "smoke"?', ["fit", wheeze, "wheeze ~ smoek", ...model.slice(1)]],
  ['there is no folder "absent"', [...pooled, "--save", "absent/fit.json"]],
  ["it names a folder", [...pooled, "--save", "."]],
])("exits with 2 and says: %s", (words, args) => {
  const { status, stdout, stderr } = panelmix(args);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toContain(words);
});

test("never saves over the data", () => {
  const cwd = scratch();
  copyFileSync(wheeze, join(cwd, "own.csv"));
  expect(panelmix(["fit", "own.csv", ...model, "--save", "./own.csv"], { cwd }).status).toBe(2);
  expect(readFileSync(join(cwd, "own.csv"), "utf8")).toBe(readFileSync(wheeze, "utf8"));
});
