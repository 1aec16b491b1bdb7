import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { decode, panel, testDiagonal } from "../../../src/index.js";
import { readTable } from "../../../src/node/index.js";
import { bundled, savedFit, savedFitPath } from "../../fixtures/saved-fit.js";
import { bin, panelmix } from "../run.js";

const males = bundled("males.csv");
const data = panel(await readTable(males), { id: "id", time: "year" });
const decoding = ["decode", savedFitPath, males];

describe("decode", () => {
  test.each(["viterbi", "posterior"] as const)("prints the library's rows as JSON, by %s", (method) => {
    const { stdout } = panelmix([...decoding, "--method", method, "--json"]);
    expect(JSON.parse(stdout)).toEqual(decode(savedFit(), data, { method }));
  });

  test("writes CSV under the data's own names", () => {
    const input = readFileSync(males, "utf8").replace("id,year", "man,wave");
    const { stdout } = panelmix(["decode", savedFitPath, "-", "--id", "man", "--time", "wave"], { input });
    const [{ state, probabilities, effect }] = decode(savedFit(), data);
    expect(stdout.split("\n", 2)).toEqual([
      "man,wave,observed,state,probability_1,probability_2,effect",
      `13,1981,1,${state},${probabilities},${effect}`,
    ]);
  });

  test("applies the fit's where again, unless given another", () => {
    const input = JSON.stringify(savedFit((fit) => (fit.panel.where = "id == 13")));
    const count = (...flags: string[]): number =>
      JSON.parse(panelmix(["decode", "-", males, "--json", ...flags], { input }).stdout).length;
    expect([count(), count("--where", "id <= 17"), count("--where", "")]).toEqual([7, 14, 545 * 7]);
  });

  test("gives a slow reader every row", async () => {
    const child = spawn(process.execPath, [bin, ...decoding, "--json"]);
    await once(child.stdout, "readable");
    await setTimeout(500);
    expect(JSON.parse(await text(child.stdout))).toHaveLength(545 * 7);
  });

  test("ends quietly when its reader leaves", async () => {
    const child = spawn(process.execPath, [bin, ...decoding, "--json"]);
    child.stdout.once("data", () => child.stdout.destroy());
    const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, "close")]);
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  });

  test.each<[string, string[], string]>([
    ["not-a-fit", [males, savedFitPath], ""],
    ["damaged-fit", ["-", males], JSON.stringify(savedFit()).slice(0, 500)],
    ["newer-fit", ["-", males], '{ "formatVersion": 99 }'],
    ["bad-option", ["-", "-"], ""],
  ])("exits with 2 for %s", (code, args, input) => {
    const { status, stderr } = panelmix(["decode", ...args], { input });
    expect(status).toBe(2);
    expect(stderr).toContain(`[${code}]`);
  });
});

test("test diagonal passes its flags on to the library", async () => {
  const flags = ["--method", "bootstrap", "--replicates", "3", "--seed", "7", "--json"];
  const { status, stdout } = panelmix(["test", "diagonal", savedFitPath, males, ...flags]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toEqual(
    await testDiagonal(savedFit(), data, { method: "bootstrap", replicates: 3, seed: 7 }),
  );
});
