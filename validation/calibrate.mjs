// The size of every test and the coverage of every kind of interval, by simulation. It fails on a number.
// Usage, after a build: node validation/calibrate.mjs [--share 0.1] [--threads N] [GROUP or PART OF A DESIGN'S NAME ...]
// --share runs that part of the samples, for a quick look that asserts nothing.
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { judge, LEAST_SAMPLES, runSamples } from "./calibration/judge.mjs";
import { printTable } from "./tools.mjs";

const CHUNK = 25;
const folder = new URL("calibration/designs/", import.meta.url);
const designs = [];
for (const file of readdirSync(folder).sort()) {
  const { title, cells } = await import(new URL(file, folder));
  designs.push(...cells.map((cell) => ({ group: file.replace(".mjs", ""), title, samples: LEAST_SAMPLES, ...cell })));
}

async function runAll(tasks, threads) {
  const waiting = [...tasks];
  const work = async () => {
    const worker = new Worker(new URL(import.meta.url));
    for (let task; (task = waiting.shift());) {
      worker.postMessage(task);
      task.outcomes = await new Promise((resolve, reject) => worker.once("message", resolve).once("error", reject));
      worker.removeAllListeners("error");
    }
    await worker.terminate();
  };
  await Promise.all(Array.from({ length: threads }, work));
}

async function main() {
  const options = { share: { type: "string", default: "1" }, threads: { type: "string" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const isNamed = ({ group, name }) => positionals.some((word) => word === group || name.includes(word));
  const chosen = designs.filter((design) => positionals.length === 0 || isNamed(design));
  if (chosen.length === 0) throw new Error(`No design is called ${positionals.join(" or ")}.`);
  const faults = [];
  for (const title of new Set(chosen.map((design) => design.title))) {
    const began = performance.now();
    const own = chosen.filter((design) => design.title === title);
    const tasks = own.flatMap((design) => {
      const count = Math.ceil(design.samples * Number(values.share));
      const firsts = Array.from({ length: Math.ceil(count / CHUNK) }, (_, at) => at * CHUNK);
      return firsts.map((from) => ({ design: designs.indexOf(design), from, to: Math.min(count, from + CHUNK) }));
    });
    await runAll(tasks, Number(values.threads ?? availableParallelism()));
    const rows = own.flatMap((design) =>
      judge(
        design,
        tasks.filter((task) => designs[task.design] === design).flatMap(({ outcomes }) => outcomes),
      ),
    );
    printTable(
      title,
      rows.map(({ row }) => row),
    );
    console.error(`(${((performance.now() - began) / 1000).toFixed(0)} s)`);
    faults.push(...rows.flatMap((each) => each.faults));
  }
  console.log(faults.length > 0 ? `\nFAILED\n${faults.join("\n")}` : "\nEvery number is within its limits.");
  if (faults.length > 0 && Number(values.share) >= 1) process.exitCode = 1;
}

if (isMainThread) await main();
else
  parentPort.on("message", async ({ design, from, to }) =>
    parentPort.postMessage(await runSamples(designs[design], from, to)),
  );
