// Usage: npm run bench -- [--slow] [SECTION ...]
// Sections: peers, small, others, flagship, threads and start-up run by default; scale only when it is named.
// --slow also runs the peers that take a minute or more.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { ruggedCase } from "../validation/rugged-cases.mjs";
import { dataFile, keysOf, printTable } from "../validation/tools.mjs";
import { cases, otherCases, psid } from "./cases.mjs";
import { COLUMNS, largeModel, WAVES, writeLargePanel } from "./large-panel.mjs";

/** The seeds of the rugged cases that are timed. */
const SMALL_CASES = [25, 55, 56, 7, 8];

const { values: flags, positionals } = parseArgs({ options: { slow: { type: "boolean" } }, allowPositionals: true });
const local = (path) => fileURLToPath(new URL(path, import.meta.url));
const lastJson = ({ stdout }) => JSON.parse(stdout.trim().split("\n").at(-1));
const seconds = (value) => `${value.toPrecision(3)} s`;
const scratch = mkdtempSync(join(tmpdir(), "panelmix-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

function node(...args) {
  const began = performance.now();
  const done = spawnSync(process.execPath, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (done.status !== 0) throw new Error(`node ${args.join(" ")} failed:\n${done.stderr}`);
  return { ...done, seconds: (performance.now() - began) / 1000 };
}

const measure = (task) => lastJson(node(local("measure.mjs"), JSON.stringify(task)));
const source = ({ data, where }) => ({ file: dataFile(data), keys: { ...keysOf(data), where } });

function command({ file, keys }, { formula, ...options }) {
  const flagOf = ([option, value]) => [
    `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`,
    ...(value === true ? [] : [String(value)]),
  ];
  const given = Object.entries({ ...keys, ...options, json: true }).filter(([, value]) => value !== undefined);
  return node(local("../dist/cli.js"), "fit", file, formula, ...given.flatMap(flagOf));
}

/** The peer's result in this run if it is installed and quick enough, and else its listed one. */
function peerResult(name, peer, file, [logLik, listed]) {
  const run =
    (flags.slow || listed < 60) && spawnSync("Rscript", [local("peers.R"), name, peer, file], { encoding: "utf8" });
  if (run && run.status === 0) return { ...lastJson(run), measured: true };
  if (run && !run.error && run.status !== 3) console.error(`${peer} failed on ${name}:\n${run.stderr}`);
  return { logLik, seconds: listed, measured: false };
}

const yardstickFile = local("../../shared/reference/yardstick.mjs");
const yardstick = existsSync(yardstickFile) ? lastJson(node(yardstickFile)).msPerPass / 1000 : NaN;
const inPasses = (time) => (yardstick ? Math.round(time / yardstick) : "-");

function peers() {
  const rows = [];
  const ratios = [];
  for (const each of cases.filter(({ data }) => dataFile(data))) {
    const ours = measure({
      ...source(each),
      options: { ...each.options, starts: 1, se: "none" },
      threads: 1,
      repeats: 5,
    });
    const whole = command(source(each), each.options);
    Object.entries(each.peers).forEach(([peer, listed], at) => {
      const theirs = peerResult(each.name, peer, dataFile(each.data), listed);
      const counts = ours.logLik >= theirs.logLik - 0.01;
      if (at === 0) ratios.push(theirs.seconds / ours.seconds);
      rows.push({
        Case: each.name,
        Peer: peer,
        "Its time": seconds(theirs.seconds) + (theirs.measured ? "" : " *"),
        Ours: seconds(ours.seconds),
        Ratio: counts ? Math.round(theirs.seconds / ours.seconds) : "lower maximum",
        "First call": seconds(ours.first),
        "Its log-lik.": theirs.logLik.toFixed(2),
        "Our log-lik.": ours.logLik.toFixed(2),
        Passes: ours.passes,
        Yardsticks: inPasses(ours.seconds),
        "Peak MB": Math.round(ours.megabytes),
        "Default command": seconds(whole.seconds),
      });
    });
  }
  printTable("One start, one thread, no standard errors (* listed, not measured in this run)", rows);
  const mean = Math.exp(ratios.reduce((total, ratio) => total + Math.log(ratio), 0) / ratios.length);
  console.log(`\nGeometric mean of the ratios to each case's first peer: ${Math.round(mean)}`);
}

/** Simulated, so that any clone has them. */
function small() {
  const rows = SMALL_CASES.map((seed) => {
    const { kind, rows: data, options } = ruggedCase(seed);
    const file = join(scratch, `small-${seed}.json`);
    writeFileSync(file, JSON.stringify(data));
    const task = { file, keys: { id: "id", time: "t" }, threads: 1 };
    const once = (more) => measure({ ...task, options: { ...options, starts: 1, se: "none", ...more }, repeats: 5 });
    const whole = measure({ ...task, options });
    return {
      Case: kind,
      Rows: data.length,
      States: options.k,
      Parameters: whole.nParameters,
      "One start": seconds(once().seconds),
      "EM alone": seconds(once({ algorithm: "em" }).seconds),
      "Default fit": seconds(whole.seconds),
      Passes: whole.passes,
    };
  });
  printTable("Small panels with many parameters, on one thread", rows);
}

function others() {
  const rows = otherCases
    .filter(({ data }) => dataFile(data))
    .map((each) => {
      const ours = measure({
        ...source(each),
        estimator: each.estimator,
        options: each.options,
        threads: 1,
        repeats: 5,
      });
      const [[peer, listed]] = Object.entries(each.peers);
      const theirs = peerResult(each.name, peer, dataFile(each.data), listed);
      return {
        Case: each.name,
        Peer: peer,
        "Its time": seconds(theirs.seconds) + (theirs.measured ? "" : " *"),
        Ours: seconds(ours.seconds),
        Ratio: (theirs.seconds / ours.seconds).toFixed(1),
        "First call": seconds(ours.first),
        "Its log-lik.": theirs.logLik?.toFixed(2) ?? "-",
        "Our log-lik.": ours.logLik?.toFixed(2) ?? "-",
      };
    });
  if (rows.length > 0) printTable("Fixed effects and GEE, with standard errors", rows);
}

function flagship() {
  if (!dataFile("psid")) return console.log("\nThe PSID data are absent.");
  const { seconds: time } = measure({
    ...source({ data: "psid" }),
    options: { ...psid, k: [1, 2, 3, 4] },
    thenTest: true,
  });
  console.log(`\nPSID over k = 1:4, then the diagonal test: ${seconds(time)}, or ${inPasses(time)} yardstick passes`);
}

function largeSource(units) {
  const file = join(scratch, `${units}.csv`);
  if (!existsSync(file)) writeLargePanel(file, units);
  return { file, keys: { id: "id", time: "wave" } };
}

function threads() {
  const wages = { formula: "log_wage ~ school + experience", family: "gaussian", latent: "markov", k: 4, starts: 100 };
  const jobs = {
    "100 starts on males": { ...source({ data: "males" }), options: wages },
    "One start on 100,000 units": { ...largeSource(100_000), options: { ...largeModel, starts: 1 } },
  };
  const rows = Object.entries(jobs).map(([Job, task]) => {
    const [one, two] = [1, 2].map((count) => measure({ ...task, threads: count }));
    const speedUp = (one.seconds / two.seconds).toFixed(2);
    return {
      Job,
      "One thread": seconds(one.seconds),
      Two: seconds(two.seconds),
      "Speed-up": speedUp,
      Identical: one.digest === two.digest ? "yes" : "NO",
    };
  });
  printTable("Threads", rows);
}

function scale() {
  const rows = [100_000, 1_000_000].map((units) => {
    const task = { ...largeSource(units), options: largeModel };
    const began = performance.now();
    const { megabytes } = measure(task);
    const doubles = (8 * units * WAVES * COLUMNS) / 2 ** 20;
    const time = seconds((performance.now() - began) / 1000);
    return {
      Units: units,
      "Whole process": time,
      "Peak MB": Math.round(megabytes),
      "Times the data as doubles": (megabytes / doubles).toFixed(2),
    };
  });
  printTable("A default fit from a file: 10 waves, 10 covariates, a chain of 3 states", rows);
}

function startUp() {
  const median = (run) => Array.from({ length: 11 }, () => run().seconds).sort((a, b) => a - b)[5];
  const bare = median(() => node("-e", "0"));
  const whole = median(() =>
    command(source({ data: "wheeze" }), { formula: "wheeze ~ age + smoke", latent: "normal" }),
  );
  console.log(`\nA whole small fit: ${seconds(whole)}, or ${(whole / bare).toFixed(1)} times node -e 0`);
}

const sections = { peers, small, others, flagship, threads, "start-up": startUp, scale };
console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
if (yardstick) console.log(`One yardstick pass takes ${(1000 * yardstick).toFixed(2)} ms`);
for (const name of positionals.length > 0 ? positionals : Object.keys(sections).filter((each) => each !== "scale")) {
  if (!Object.hasOwn(sections, name))
    throw new Error(`There is no section ${name}. Use ${Object.keys(sections).join(", ")}.`);
  sections[name]();
}
