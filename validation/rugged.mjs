// Whether the default search reaches the best maximum of rugged simulated cases, and says so when it does not.
// Each case is fitted with two seeds. The best known is the highest of those, of 60 starts, and of the climb from the truth.
// Usage, after a build: node validation/rugged.mjs [CASES] [FIRST]
import { fit, panel } from "panelmix";
import { ruggedCase } from "./rugged-cases.mjs";
import { check, printTable, sizeOr } from "./tools.mjs";

const first = Number(process.argv[3] ?? 1);
const kinds = new Map();
for (let seed = first; seed < first + sizeOr(100); seed++) {
  const { kind, rows, options, lowerBound } = ruggedCase(seed);
  const data = panel(rows, { id: "id", time: "t" });
  const fits = [];
  for (const searchSeed of [1, 2]) {
    const began = performance.now();
    const model = await fit(data, { ...options, seed: searchSeed }, { threads: 1 });
    fits.push({ ...model, seconds: (performance.now() - began) / 1000 });
  }
  const bound = lowerBound();
  const long = await fit(data, { ...options, seed: 3, starts: 60, se: "none" }, { threads: 1 });
  const best = Math.max(bound, long.logLik, ...fits.map(({ logLik }) => logLik));
  const results = fits.map(({ logLik, warnings, converged, seconds, nParameters }) => ({
    belowClimb: logLik < bound - 0.02,
    missed: logLik < best - 0.02,
    warned: warnings.some(({ code }) => /best-reached|search/.test(code)),
    converged,
    seconds,
    nParameters,
  }));
  if (results.some(({ missed, converged }) => missed || !converged))
    console.log(
      `Case ${seed}, ${kind}, k = ${options.k}:`,
      ...fits.map(({ logLik, search }) => `${(logLik - best).toFixed(2)} ${JSON.stringify(search)}`),
    );
  kinds.set(kind, [...(kinds.get(kind) ?? []), ...results]);
}

const all = [...kinds.values()].flat();
const silent = all.filter(({ missed, warned, converged }) => missed && converged && !warned);
check(!all.some(({ belowClimb }) => belowClimb), "no fit should end below the climb from the true parameters");
check(
  silent.length <= Math.ceil(all.length / 100),
  "at most 1 fit in 100 should miss the best maximum without a warning",
);

const rows = [...kinds].map(([Kind, results]) => {
  const count = (test) => results.filter(test).length;
  return {
    Kind,
    Fits: results.length,
    "Most parameters": Math.max(...results.map(({ nParameters }) => nParameters)),
    "Below the climb": count(({ belowClimb }) => belowClimb),
    "Below the best": count(({ missed }) => missed),
    "Of those, unwarned": count(({ missed, warned, converged }) => missed && converged && !warned),
    "At the best, warned": count(({ missed, warned }) => !missed && warned),
    "Not converged": count(({ converged }) => !converged),
    "Median seconds": results
      .map(({ seconds }) => seconds)
      .sort((a, b) => a - b)
      .at(results.length >> 1)
      .toFixed(1),
  };
});
printTable("The default search on rugged cases", rows);
