import { execFileSync, spawn } from "node:child_process";
import { describe, expect, it } from "vitest";
import { fit, panel, testDiagonal } from "../../dist/index.node.js";
import { progressLine } from "../../src/cli/progress.js";
import { createRandom } from "../../src/numeric/random.js";
import { dataPath, load } from "../support/data.js";
import { bin } from "./run.js";

const chain = { formula: "log_wage ~ experience", family: "gaussian", latent: "markov", k: 3 } as const;

describe("threads", () => {
  it("do not change a search, a bootstrap or a test", async () => {
    const data = await load("males");
    const run = async (threads) => {
      const model = await fit(data, { ...chain, se: "bootstrap", replicates: 10 }, { threads });
      return JSON.stringify([
        model,
        await testDiagonal(model, data, { method: "bootstrap", replicates: 6 }, { threads }),
      ]);
    };
    expect(await run(3)).toBe(await run(1));
  });

  it("do not change a fit whose adaptive nodes pass from one to another", async () => {
    const data = await load("males");
    const options = {
      formula: "log_wage ~ experience",
      family: "gaussian",
      latent: "normal",
      loadings: "married",
      starts: 12,
    } as const;
    const run = async (threads) => JSON.stringify(await fit(data, options, { threads }));
    expect(await run(3)).toBe(await run(1));
  });

  it("do not change a fit where there is no WebAssembly, which differs from the usual one by rounding", () => {
    const args = [
      "fit",
      dataPath("males"),
      chain.formula,
      ..."--id id --time year --family gaussian --latent markov -k 3 --json".split(" "),
    ];
    const run = (threads, flags) =>
      execFileSync(process.execPath, [...flags, bin, ...args, "--threads", threads], {
        encoding: "utf8",
        stdio: "pipe",
      });
    const [one, two, usual] = [run("1", ["--no-expose-wasm"]), run("2", ["--no-expose-wasm"]), run("2", [])];
    expect(two).toBe(one);
    expect(usual).not.toBe(one);
    expect(JSON.parse(one).logLik).toBeCloseTo(JSON.parse(usual).logLik, 6);
  });

  it("do not change a fit whose passes they share", async () => {
    const random = createRandom(1);
    const rows = Array.from({ length: 110_000 }, (_, at) => ({
      id: at >> 2,
      t: at % 4,
      x: random.normal(),
      y: Number(random.uniform() < (at & 4 ? 0.2 : 0.7)),
    }));
    const data = panel(rows, { id: "id", time: "t" });
    const run = async (threads) =>
      JSON.stringify(await fit(data, { formula: "y ~ x", latent: "mixture", k: 2, starts: 1 }, { threads }));
    expect(await run(2)).toBe(await run(1));
  });
});

describe("long work", () => {
  it("reports progress, and stops when its signal is aborted", async () => {
    const controller = new AbortController();
    const seen: number[] = [];
    const onProgress = ({ stage, done }) => {
      if (stage !== "bootstrap") return;
      seen.push(done);
      if (done >= 20) controller.abort();
    };
    const options = { ...chain, se: "bootstrap", replicates: 100_000 } as const;
    await expect(fit(await load("males"), options, { signal: controller.signal, onProgress })).rejects.toMatchObject({
      name: "AbortError",
    });
    expect(seen.filter((done) => done >= 20)).toHaveLength(1);
  });

  it("ends on Ctrl-C", async () => {
    const args = [
      "fit",
      dataPath("males"),
      "union ~ married",
      "--id",
      "id",
      "--time",
      "year",
      "--se",
      "bootstrap",
      "--replicates",
      "1000000",
    ];
    const child = spawn(process.execPath, ["dist/cli.js", ...args]);
    setTimeout(() => child.kill("SIGINT"), 1000);
    expect(await new Promise((resolve) => child.on("exit", (_code, signal) => resolve(signal)))).toBe("SIGINT");
  });

  it("has a bar", () => {
    expect(progressLine({ stage: "bootstrap", done: 50, total: 200 }, 80)).toBe(
      "[######..................] 50/200 bootstrap",
    );
  });
});
