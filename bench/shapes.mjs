// Simulated panels with continuous covariates, on which a build is timed against an earlier release.
import { writeFileSync } from "node:fs";
import { createDraws, logistic } from "../validation/tools.mjs";

const MASSES = [0.3, 0.4, 0.3];

/** Each draws a response from its linear predictor. */
const responses = {
  binomial: (random, eta) => random.bernoulli(eta),
  ordinal(random, eta, cuts = [-2.5, -1, 1, 2.5]) {
    const u = random.uniform();
    return cuts.filter((cut) => u > logistic(cut - eta)).length;
  },
  poisson(random, eta) {
    let count = 0;
    for (let left = Math.exp(eta / 2) + Math.log(random.uniform()); left > 0; count++)
      left += Math.log(random.uniform());
    return count;
  },
  "negative-binomial": (random, eta) =>
    responses.poisson(random, eta + 2 * Math.log(Math.log(random.uniform() * random.uniform()) / -2)),
  gaussian: (random, eta) => (eta + random.normal()).toFixed(3),
};

/** Each gives a unit's effect at a wave, from that at the wave before. */
const effects = {
  none: () => 0,
  mixture: (random, last) => last ?? 2.5 * (random.choice(MASSES) - 1),
  markov: (random, last) => (last === undefined || random.uniform() < 0.1 ? 2.5 * (random.choice(MASSES) - 1) : last),
  normal: (random, last) => last ?? 1.5 * random.normal(),
  ar1: (random, last) => (last === undefined ? 20 * random.normal() : 0.8 * last + 12 * random.normal()),
};

/** `target` is the least speed-up that is wanted. An unbalanced panel has late entries, drop-outs and gaps. */
export const shapes = [
  { name: "chain, binary", target: 4, latent: "markov", units: 100_000, covariates: 10 },
  { name: "chain, binary, fewer units", target: 4, latent: "markov", units: 10_000 },
  { name: "chain, ordinal, unbalanced", target: 4, latent: "markov", family: "ordinal", unbalanced: true },
  { name: "chain, counts, unbalanced", target: 4, latent: "markov", family: "poisson", unbalanced: true },
  { name: "chain, negative binomial", target: 4, latent: "markov", family: "negative-binomial" },
  { name: "chain, normal, long series", target: 4, latent: "markov", family: "gaussian", units: 5, waves: 10_000 },
  { name: "chain, covariates on moves", target: 4, latent: "markov", options: { transition: "x1 + x2" } },
  { name: "mixture, binary", target: 3, latent: "mixture", units: 100_000, covariates: 10 },
  { name: "mixture, ordinal, unbalanced", target: 3, latent: "mixture", family: "ordinal", unbalanced: true },
  { name: "mixture, counts", target: 3, latent: "mixture", family: "poisson" },
  { name: "normal effect, binary", target: 3, latent: "normal" },
  { name: "normal effect, probit", target: 3, latent: "normal", options: { link: "probit" } },
  { name: "normal effect, ordinal", target: 3, latent: "normal", family: "ordinal" },
  { name: "normal effect, counts, unbalanced", target: 3, latent: "normal", family: "poisson", unbalanced: true },
  {
    name: "three tied binary responses",
    target: 10,
    latent: "markov",
    k: 2,
    units: 1000,
    waves: 6,
    covariates: 2,
    tied: 3,
  },
  {
    name: "four tied binary responses",
    target: 10,
    latent: "mixture",
    k: 2,
    units: 500,
    waves: 6,
    covariates: 2,
    tied: 4,
  },
  {
    name: "three tied ordinal responses",
    target: 10,
    latent: "none",
    family: "ordinal",
    cuts: [-0.7, 0.7],
    units: 300,
    waves: 5,
    covariates: 2,
    tied: 3,
  },
  { name: "factor of 200 levels", target: 5, latent: "none", units: 4000, waves: 5, covariates: 2, levels: 200 },
  { name: "factor of 400 levels", target: 5, latent: "none", units: 4000, waves: 5, covariates: 2, levels: 400 },
  {
    name: "factor of 200 levels, mixture",
    target: 5,
    latent: "mixture",
    k: 2,
    units: 3000,
    covariates: 2,
    levels: 200,
  },
  { name: "normal AR(1), little noise", latent: "ar1", family: "gaussian", units: 200, waves: 6, covariates: 2 },
];

/** Writes a shape's CSV file, and returns the options of its fit. */
export function writeShape(path, shape) {
  const { latent, family = "binomial", units = 20_000, waves = 10, covariates = 5, tied = 1, levels, k = 3 } = shape;
  const random = createDraws(1);
  const xs = Array.from({ length: covariates }, (_, j) => `x${j + 1}`);
  const ys = Array.from({ length: tied }, (_, h) => `y${h + 1}`);
  const lines = [`id,wave,${ys},${xs},group`];
  for (let id = 1; id <= units; id++) {
    const [first, last] = shape.unbalanced ? [1 + 3 * random.uniform(), waves * (0.4 + random.uniform())] : [1, waves];
    for (let wave = 1, effect; wave <= Math.min(last, waves); wave++) {
      effect = effects[latent](random, effect);
      if (shape.unbalanced && (wave < Math.floor(first) || random.uniform() < 0.1)) continue;
      const x = xs.map(() => Math.round(4000 * (random.uniform() - 0.5)) / 1000);
      const group = Math.floor((levels ?? 1) * random.uniform());
      const shared = tied > 1 ? random.normal() : Math.sin(group) / 2;
      const eta = x.reduce(
        (total, value, j) => total + (value * (j + 0.5 - covariates / 2)) / covariates,
        effect + shared,
      );
      lines.push(`${id},${wave},${ys.map(() => responses[family](random, eta, shape.cuts))},${x},${group}`);
    }
  }
  writeFileSync(path, `${lines.join("\n")}\n`);
  return {
    formula: `${ys.join(" + ")} ~ ${[...xs, ...(levels ? ["factor(group)"] : [])].join(" + ")}`,
    family,
    latent,
    ...(latent === "markov" || latent === "mixture" ? { k } : {}),
    ...(tied > 1 && { association: "odds-ratio" }),
    starts: 1,
    ...shape.options,
  };
}
