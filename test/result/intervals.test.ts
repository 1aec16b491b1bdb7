import { describe, expect, it } from "vitest";
import { fit } from "../../src/index.js";
import {
  logistic,
  logit,
  near,
  normalDraws,
  oneWayLayout,
  upTo,
  visibleStateRows,
  Z_95,
} from "../support/closed-forms.js";
import { asPanel } from "../support/data.js";

const gaussian = { formula: "y ~ 1", family: "gaussian" } as const;
const around = (centre: number, se: number) => [centre - Z_95 * se, centre + Z_95 * se];
/** Woolf's interval for a share, from the counts for and against. */
const woolf = (yes: number, no: number) => around(Math.log(yes / no), Math.sqrt(1 / yes + 1 / no)).map(logistic);

describe("the intervals of states that the data show", () => {
  it("are Woolf's for the masses, and so stay above 0 for a rare state", async () => {
    const rows = visibleStateRows([
      { states: [0, 0], count: 58 },
      { states: [1, 1], count: 2 },
    ]);
    const { latent } = await fit(asPanel(rows), { ...gaussian, latent: "mixture", k: 2 });
    expect(latent.intervals!.probabilities).toEqual(near([woolf(58, 2), woolf(2, 58)]));
  });

  it("are Woolf's for the transitions", async () => {
    const rows = visibleStateRows([
      { states: [0, 0], count: 40 },
      { states: [0, 1], count: 3 },
      { states: [1, 0], count: 8 },
      { states: [1, 1], count: 15 },
    ]);
    const { latent } = await fit(asPanel(rows), { ...gaussian, latent: "markov", k: 2 });
    expect(latent.intervals!.transition).toEqual(
      near([
        [woolf(40, 3), woolf(3, 40)],
        [woolf(8, 15), woolf(15, 8)],
      ]),
    );
  });
});

describe("the intervals of a normal effect", () => {
  it("are on the log scale for its sd, and on the logit scale for its share of the variance", async () => {
    const { rows, sd, icc } = oneWayLayout();
    const { intervals } = (await fit(asPanel(rows), { ...gaussian, latent: "normal" })).latent;
    expect(intervals!.sd).toEqual(near(around(Math.log(sd.estimate), sd.se / sd.estimate).map(Math.exp), 3));
    const inLogits = icc.se / (icc.estimate * (1 - icc.estimate));
    expect(intervals!.icc).toEqual(near(around(logit(icc.estimate), inLogits).map(logistic), 3));
  });

  it("are symmetric for several loadings, of which the sd is the first", async () => {
    const rows = oneWayLayout().rows.map((row) => ({ ...row, x: row.t % 2 }));
    const { latent } = await fit(asPanel(rows), { ...gaussian, latent: "normal", loadings: "x", starts: 1 });
    const expected = latent.loadings!.map((loading, j) => around(loading, latent.se!.loadings![j]!));
    expect([latent.intervals!.sd, latent.intervals!.loadings]).toEqual(near([expected[0], expected], 8));
  });

  it("are on Fisher's scale for its correlation", async () => {
    const normal = normalDraws(3);
    const rows = upTo(40).flatMap((id) => {
      let effect = normal();
      return upTo(5).map((t) => ({ id, t, y: (effect = 0.8 * effect + 0.6 * normal()) + normal() }));
    });
    const { rho, se, intervals } = (await fit(asPanel(rows), { ...gaussian, latent: "ar1", starts: 1 })).latent;
    expect(intervals!.rho).toEqual(near(around(Math.atanh(rho!), se!.rho! / (1 - rho! ** 2)).map(Math.tanh), 8));
  });
});
