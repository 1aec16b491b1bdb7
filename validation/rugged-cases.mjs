// Seeded cases with many local maxima: up to 7 states and 200 parameters. Each comes with the climb from its true
// parameters, by a plain EM that is written here and shares nothing with the package.
import { createDraws } from "./tools.mjs";

const MOST_PARAMETERS = 200;
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const shares = (weights) => weights.map((weight, _, all) => weight / (total(all) || 1));

/** An item is `{ table }`, each state's distribution, or `{ means }` with an `sd` if it is normal and none for a count. */
function density({ table, means, sd }, c, y) {
  if (table) return table[c][y];
  if (sd) return Math.exp(-(((y - means[c]) / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));
  let probability = Math.exp(-means[c]);
  for (let i = 1; i <= y; i++) probability *= means[c] / i;
  return probability;
}

function drawValue({ table, means, sd }, c, draws) {
  if (table) return draws.choice(table[c]);
  if (sd) return means[c] + sd * draws.normal();
  let count = 0;
  for (let left = means[c] + Math.log(draws.uniform()); left > 0; left += Math.log(draws.uniform())) count++;
  return count;
}

/** One step of Baum and Welch's algorithm. A mixture is the chain that never moves. */
function emStep({ initial, moves, items }, units) {
  const k = initial.length;
  const [firsts, pairs, weighted] = [initial.map(() => 0), moves.map((row) => row.map(() => 0)), []];
  let logLik = 0;
  for (const rows of units) {
    const f = rows.map((row) => times(k, (c) => items.reduce((p, item, h) => p * density(item, c, row[h]), 1)));
    const [forward, scales] = [[], []];
    f.forEach((each, t) => {
      const joint = each.map((p, d) => p * (t ? total(forward[t - 1].map((a, c) => a * moves[c][d])) : initial[d]));
      scales.push(total(joint));
      forward.push(joint.map((p) => p / scales[t]));
      logLik += Math.log(scales[t]);
    });
    let backward = initial.map(() => 1);
    for (let t = rows.length - 1; t >= 0; t--) {
      const posterior = forward[t].map((a, c) => a * backward[c]);
      weighted.push([rows[t], posterior]);
      if (t === 0) posterior.forEach((p, c) => (firsts[c] += p));
      else {
        const terms = moves.map((row) => row.map((p, d) => (p * f[t][d] * backward[d]) / scales[t]));
        terms.forEach((row, c) => row.forEach((term, d) => (pairs[c][d] += forward[t - 1][c] * term)));
        backward = terms.map(total);
      }
    }
  }
  const moved = pairs.map((row, c) => (total(row) > 0 ? shares(row) : moves[c]));
  return { logLik, next: { initial: shares(firsts), moves: moved, items: items.map(refit(weighted)) } };
}

const refit = (weighted) => (item, h) => {
  if (item.table) {
    const counts = item.table.map((row) => row.map(() => 0));
    for (const [row, posterior] of weighted) posterior.forEach((p, c) => (counts[c][row[h]] += p));
    return { table: counts.map(shares) };
  }
  const sumOf = (c, value) => total(weighted.map(([row, posterior]) => posterior[c] * value(row[h])));
  const means = item.means.map((_, c) => sumOf(c, (y) => y) / (sumOf(c, () => 1) || 1));
  const squares = total(means.map((mean, c) => sumOf(c, (y) => (y - mean) ** 2)));
  return { means, sd: item.sd && Math.sqrt(squares / weighted.length) };
};

/** A lower bound on the maximum. */
function climb(truth, units) {
  let step = emStep(truth, units);
  for (let iteration = 0, before = -Infinity; iteration < 150 && step.logLik > before + 1e-3; iteration++)
    [before, step] = [step.logLik, emStep(step.next, units)];
  return step.logLik;
}

const dirichlet = (count, sharpness, draws) => shares(times(count, () => (-Math.log(draws.uniform())) ** sharpness));
const between = (low, high, draws) => low + Math.floor((high - low + 1) * draws.uniform());
const tables = (k, items, categories, sharpness, draws) =>
  times(items, () => ({ table: times(k, () => dirichlet(categories, sharpness, draws)) }));

/** Each kind gives its family, its items, its numbers of units and waves, and the chance of a move. */
const KINDS = {
  "latent classes"(k, draws) {
    const categories = between(2, 4, draws);
    const count = Math.min(between(8, 20, draws), Math.floor((MOST_PARAMETERS - k) / (k * (categories - 1))));
    return ["nominal", tables(k, count, categories, 1, draws), between(200, 600, draws), 1, 0];
  },
  "slow nominal chain"(k, draws) {
    const items = tables(k, 1, k + between(1, 5, draws), 4, draws);
    return ["nominal", items, between(40, 120, draws), between(15, 40, draws), 0.02 + 0.1 * draws.uniform()];
  },
  "chain of several items"(k, draws) {
    const items = tables(k, between(3, 6, draws), between(2, 4, draws), 1.5, draws);
    return ["nominal", items, between(100, 300, draws), between(4, 8, draws), 0.05 + 0.3 * draws.uniform()];
  },
  "normal chain, few series"(k, draws) {
    const items = times(between(1, 2, draws), () => ({ means: times(k, () => 3 * draws.normal()), sd: 1 }));
    return ["gaussian", items, between(1, 4, draws), between(200, 400, draws), 0.05 + 0.2 * draws.uniform()];
  },
  "mixture of counts"(k, draws) {
    const items = times(between(1, 3, draws), () => ({ means: times(k, () => Math.exp(1 + draws.normal())) }));
    return ["poisson", items, between(100, 400, draws), between(2, 5, draws), 0];
  },
};

export function ruggedCase(seed) {
  const draws = createDraws(seed);
  const kind = Object.keys(KINDS)[seed % Object.keys(KINDS).length];
  const k = between(3, 7, draws);
  const [family, items, nUnits, nWaves, move] = KINDS[kind](k, draws);
  const moves = times(k, (c) => dirichlet(k, 2, draws).map((p, d) => move * p + (c === d ? 1 - move : 0)));
  const truth = { initial: dirichlet(k, 0.8, draws), moves, items };
  const units = times(nUnits, () => {
    let state;
    return times(nWaves, (t) => {
      state = draws.choice(t === 0 ? truth.initial : moves[state]);
      return items.map((item) => drawValue(item, state, draws));
    });
  });
  const names = items.map((_, h) => `y${h + 1}`);
  const rows = units.flatMap((unit, id) =>
    unit.map((row, t) => ({ id, t, ...Object.fromEntries(names.map((name, h) => [name, row[h]])) })),
  );
  const varying = names.filter((name) => rows.some((row) => row[name] !== rows[0][name]));
  const latent = move > 0 ? "markov" : "mixture";
  const options = { formula: `${varying.join(" + ")} ~ 1`, family, latent, k, association: "independent" };
  return { kind, rows, options, lowerBound: () => climb(truth, units) };
}
