import { describe, expect, test } from "vitest";
import { createFamily, type ResponseModel } from "../../src/glm/families.js";
import { createMeasurement } from "../../src/glm/measurement.js";
import {
  classes,
  count,
  expectRelative,
  expectDerivativesMatch,
  linked,
  ordered,
  overdispersed,
  probe,
  successes,
  sum,
  tobit,
} from "./probe.js";

const alone = (model: ResponseModel) => createMeasurement([model], "independent");
const upTo = (last: number) => Array.from({ length: last + 1 }, (_, y) => y);

/** A row's data, its predictors, and its log-probability from R's pnorm, dnorm, pexp, dbinom and dnbinom. */
const fromR: [ResponseModel, number[], number[], number][] = [
  [linked("probit"), [1], [-29], -424.7874199097301],
  [linked("probit"), [0], [0.7], -1.418967761531531],
  [linked("cloglog"), [1], [-60], -60.0],
  [linked("cloglog"), [1], [3], -1.892178696628463e-9],
  [linked("cloglog"), [0], [60], -1.142007389815684e26],
  [successes("logit"), [3, 10], [0.4], -3.14266078121748],
  [successes("logit"), [2, 3000000], [-14], -1.359486940779829],
  [successes("probit"), [700, 2000], [-0.3], -8.391133440143719],
  [successes("probit"), [2, 5], [60], -5412.738096948707],
  [successes("cloglog"), [4, 9], [-1], -1.716343684588605],
  [ordered(3, "global", "probit"), [1], [0.4, 0], -0.9645134194557298],
  [ordered(3, "global", "probit"), [1], [25, 0], -292.0987210032298],
  [ordered(3, "global", "probit"), [1], [2, -40], -42.91893853320467],
  [ordered(3, "global", "probit"), [1], [1, -3.1], -4.496671381188915],
  [ordered(3, "global", "cloglog"), [0], [0.4, 0], -0.7165075899896719],
  [ordered(3, "global", "cloglog"), [1], [0.4, 0], -1.050216432102232],
  [ordered(3, "global", "cloglog"), [1], [60, 0], -59.45867514538708],
  [ordered(3, "continuation", "probit"), [1], [0.4, 1.5], -0.5682724515448289],
  [tobit(0, 2), [-3], [60, 0], -1805.013560680567],
  [tobit(0, 2), [2], [1, 0.5], -1.301654673866701],
  [tobit(0, 2), [1.5], [1, 0.5], -1.464923463351103],
  [classes(0, 2), [1], [0.5, 0.5], -0.8262418406215931],
  [classes(0, 2), [1], [-60, 0], -1805.013560680567],
  [overdispersed, [0], [1, 0], -1.313261687518223],
  [overdispersed, [3], [1, -1], -1.890663994821336],
  [overdispersed, [40], [2, 3], -6.996951118142638],
  [overdispersed, [150], [5, -4], -4.088722155082093],
  [overdispersed, [3000000], [15, -2], -14.87081686597903],
  [overdispersed, [3000000], [14.914, -16], -8.538363671821896],
  [overdispersed, [7], [-60, 0], -420.0],
  [overdispersed, [7], [60, 0], -60.00000000000001],
];

test.each(fromR)("$0.family $0.link of $1 at $2 matches R", (model, data, predictors, log) => {
  expectRelative(probe(alone(model), data, predictors).log, log, 2e-13);
  expectDerivativesMatch(alone(model), data, predictors);
});

/** Each model, the rows to try, and how far out η may go before a value meets the floor of 1e-200. */
const tails: [ResponseModel, number[][], number][] = [
  [linked("probit"), [[0], [1]], 29],
  [linked("cloglog"), [[0], [1]], 400],
  [ordered(4, "global", "probit"), [[0], [1], [2], [3]], 25],
  [ordered(4, "global", "cloglog"), [[0], [1], [2], [3]], 400],
  [ordered(3, "continuation", "probit"), [[0], [1], [2]], 400],
  ...(["logit", "probit", "cloglog"] as const).map((link): [ResponseModel, number[][], number] => [
    successes(link),
    [
      [0, 4],
      [1, 4],
      [4, 4],
    ],
    400,
  ]),
  [tobit(-1, 1), [[-1], [0], [1]], 60],
  [classes(-1, -0.999, 1), [[0], [1], [2], [3]], 60],
  [overdispersed, [[0], [3], [500]], 60],
];

describe.each(tails)("$0.family $0.link in the tails", (model, rows, reach) => {
  const measurement = alone(model);
  const [family] = measurement.families;
  const points = [0.02, 0.1, 0.3, 0.6, 1]
    .flatMap((share) => [-share * reach, share * reach])
    .flatMap((eta) => [-4, 0.3].map((shape) => [eta, ...family.shapes.map(() => shape)]));

  test("has derivatives that match its values", () => {
    const step = 1e-5;
    for (const predictors of points) {
      for (const data of rows) {
        const { log, derivatives } = probe(measurement, data, predictors);
        const logAt = (j: number, shift: number) =>
          probe(measurement, data, predictors.with(j, predictors[j] + shift)).log;
        derivatives.forEach((derivative, j) => {
          const difference = (logAt(j, step) - logAt(j, -step)) / (2 * step);
          const rounding = 1e-9 * (1 + Math.abs(log));
          expect(Math.abs(derivative - difference), `${data} at ${predictors}`).toBeLessThan(
            1e-7 * Math.abs(derivative) + rounding,
          );
        });
      }
    }
  });

  test.runIf(family.probabilities)("has the same probabilities in the kernel and outside, which sum to 1", () => {
    for (const predictors of points) {
      const probabilities = family.probabilities!(predictors);
      expect(sum(probabilities)).toBeCloseTo(1, 13);
      probabilities.forEach((p, y) => expectRelative(probe(measurement, [y], predictors).probability, p, 1e-11));
    }
  });
});

test("a probit beyond the floor keeps its derivative", () => {
  const { probability, derivatives } = probe(alone(linked("probit")), [0], [60]);
  expect(probability).toBe(1e-200);
  expect(derivatives).toEqual(probe(alone(successes("probit")), [0, 1], [60]).derivatives);
});

test.each([
  [successes("logit"), upTo(12).map((y) => [y, 12]), [0.4]],
  [successes("cloglog"), upTo(12).map((y) => [y, 12]), [0.4]],
  [overdispersed, upTo(1500).map((y) => [y]), [3, 0.2]],
])("the probabilities of $0.family $0.link sum to 1 and have its mean", (model, rows, predictors) => {
  const probabilities = rows.map((data) => probe(alone(model), data, predictors).probability);
  expect(sum(probabilities)).toBeCloseTo(1, 13);
  expect(sum(probabilities.map((p, y) => p * y))).toBeCloseTo(createFamily(model).mean(predictors, 12), 11);
});

test("no trials have probability 1", () => {
  expect(probe(alone(successes("cloglog")), [0, 0], [900])).toEqual({ probability: 1, log: 0, derivatives: [0] });
});

test.each([-30, -60, -200])("the negative binomial with log α = %d is all but Poisson", (logAlpha) => {
  for (const y of [0, 1, 9, 200]) {
    const { log, derivatives } = probe(alone(overdispersed), [y], [Math.log(5), logAlpha]);
    expectRelative(log, probe(alone(count), [y], [Math.log(5)]).log, 1e-10);
    expectRelative(derivatives[0], y - 5, 1e-10);
    expectRelative(derivatives[1], (Math.exp(logAlpha) * ((y - 5) ** 2 - y)) / 2, 1e-10);
  }
});

test.each([
  [0.3, 0.3272401713991502],
  [5, 1.999617845839309],
  [-4, -0.9996178458393092],
])("a censored response centred at %d has the mean that R integrates", (eta, mean) => {
  expect(createFamily(tobit(-1, 2)).mean([eta, 0], 1)).toBeCloseTo(mean, 12);
});
