import { describe, expect, it } from "vitest";
import { fit } from "../../src/fit/fit.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel, warningCodes } from "../support/data.js";
import { byUnit, total, valuesOf } from "../support/oracle.js";

const random = createRandom(8);
const complete = Array.from({ length: 120 }, (_, id) => {
  let state = id % 2;
  return [1, 2, 3, 4, 5, 6].map((t) => {
    if (random.uniform() < (t === 3 ? 0.5 : 0.2)) state = 1 - state;
    return { id, t, female: Number(id % 3 === 0), x: random.normal(), y: 3 * state + random.normal() };
  });
}).flat();
const isMissed = ({ id, t }) => (t === 3 && id % 5 < 2) || (t === 4 && id % 7 === 0);
const absent = complete.filter((row) => !isMissed(row));
const empty = complete.map((row) => (isMissed(row) ? { id: row.id, t: row.t, female: null, x: null, y: null } : row));
const chain = { formula: "y ~ 1", family: "gaussian", latent: "markov", k: 2, starts: 1 } as const;

/** The likelihood by the forward recursion, given each move's terms. */
function logLik(value, termsAt: (rows: any[], t: number) => Record<string, number>, counts = (_rows, _t) => true) {
  const logistic = (logit: number) => 1 / (1 + Math.exp(-logit));
  const density = (y: number, c: number) =>
    Math.exp(-(((y - value(`support[${c + 1}].(Intercept)`)) / value("scale.sd")) ** 2) / 2) /
    (value("scale.sd") * Math.sqrt(2 * Math.PI));
  const units = byUnit<any>(absent).map((unit) => {
    const rows = Object.assign([], Object.fromEntries(unit.map((row) => [row.t, row]))) as any[];
    const times = [1, 2, 3, 4, 5, 6].filter((t) => rows[t] && counts(rows, t));
    const second = logistic(value("initial[2].(Intercept)"));
    let forward = [1 - second, second];
    for (let t = times[0]; t <= times.at(-1)!; t++) {
      if (t > times[0]) {
        const terms = Object.entries({ "(Intercept)": 1, ...termsAt(rows, t) });
        const [up, down] = ["1,2", "2,1"].map((move) =>
          logistic(total(terms.map(([term, x]) => x * value(`transition[${move}].${term}`)))),
        );
        forward = [forward[0] * (1 - up) + forward[1] * down, forward[0] * up + forward[1] * (1 - down)];
      }
      if (times.includes(t)) forward = forward.map((p, c) => p * density(rows[t].y, c));
    }
    return Math.log(total(forward));
  });
  return total(units);
}

const latest = (rows: any[], t: number) => rows.slice(0, t + 1).findLast(Boolean);

describe.each([
  ["absent", absent],
  ["empty", empty],
])("a missed wave whose row is %s", (_name, rows) => {
  it.each([
    ["factor(t)", (_rows, t) => (t > 2 ? { [`factor(t)[${t}]`]: 1 } : {}), false],
    ["female:t", (rows, t) => ({ "female:t": rows[1].female * t }), false],
    ["I(female*t)", (rows, t) => ({ "I(female*t)": rows[1].female * t }), false],
    ["x:t", (rows, t) => ({ "x:t": latest(rows, t).x * t }), true],
  ])("has what is known of %s", async (transition, termsAt, isGuessed) => {
    const model = await fit(asPanel(rows), { ...chain, transition });
    expect(model.logLik).toBeCloseTo(logLik(valuesOf(model), termsAt as any), 8);
    expect(warningCodes(model).includes("covariates-carried")).toBe(isGuessed);
  });

  it("has the lag of the response before it", async () => {
    const model = await fit(asPanel(rows), { ...chain, transition: "lag(y)" });
    const termsAt = (own, t) => ({ "lag(y)": latest(own, t - 1).y });
    expect(model.logLik).toBeCloseTo(
      logLik(valuesOf(model), termsAt, (own, t) => t === 1 || Boolean(own[t - 1])),
      8,
    );
  });
});
