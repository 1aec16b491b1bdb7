// Times one thing in a process of its own, and prints JSON. Usage: node measure.mjs TASK_AS_JSON
import { createHash } from "node:crypto";
import * as panelmix from "panelmix";
import { readTable } from "panelmix/node";

const { file, keys, estimator = "fit", options, threads, repeats = 1, thenTest } = JSON.parse(process.argv[2]);
const data = panelmix.panel(await readTable(file), keys);
const times = [];
let model;
for (let run = 0; run < repeats; run++) {
  const began = performance.now();
  model = await panelmix[estimator](data, options, { threads });
  if (thenTest) await panelmix.testDiagonal(model, data, { threads });
  times.push((performance.now() - began) / 1000);
}
console.log(
  JSON.stringify({
    first: times[0],
    seconds: times.toSorted((a, b) => a - b)[Math.floor(repeats / 2)],
    logLik: model.logLik ?? null,
    nParameters: model.nParameters,
    passes: model.optimiser?.passes,
    megabytes: process.resourceUsage().maxRSS / 1024,
    digest: createHash("sha256").update(JSON.stringify(model)).digest("hex"),
  }),
);
