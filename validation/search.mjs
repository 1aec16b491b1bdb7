// How often the default search reaches the best known maximum, over many seeds.
// Usage, after a build: node validation/search.mjs [SEEDS]
import { fit } from "panelmix";
import { check, loadPanel, printTable, sizeOr } from "./tools.mjs";

const seeds = sizeOr(20);
const cases = [
  [
    "epilepsy",
    -668.746,
    { formula: "seizures ~ treatment + log(baseline) + log(age) + period", family: "poisson", k: 3 },
  ],
  ["union", -10506.772, { formula: "union ~ age + grade + not_smsa + south*year", k: 4, prior: "mean(.)" }],
];

const rows = [];
for (const [name, best, options] of cases) {
  const data = await loadPanel(name);
  let reached = 0;
  for (let seed = 1; data && seed <= seeds; seed++) {
    const { logLik } = await fit(data, { ...options, latent: "mixture", se: "none", seed });
    reached += Number(logLik > best - 0.01);
  }
  check(!data || reached === seeds, `every seed should reach the best known maximum of ${name}`);
  rows.push({ Data: name, k: options.k, "Best known": best, Reached: data ? `${reached} of ${seeds}` : "no data" });
}
printTable("Seeds that reach the best known maximum", rows);
