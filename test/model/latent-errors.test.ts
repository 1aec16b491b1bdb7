import { expect, it } from "vitest";
import { fit } from "../../src/index.js";
import { near, oneWayLayout, visibleStateRows } from "../support/closed-forms.js";
import { asPanel } from "../support/data.js";

const gaussian = { formula: "y ~ 1", family: "gaussian" } as const;

it("the errors of a normal effect's sd and intraclass correlation are those of the one-way layout", async () => {
  const { rows, sd, icc } = oneWayLayout();
  const { latent } = await fit(asPanel(rows), { ...gaussian, latent: "normal" });
  expect([latent.sd, latent.icc]).toEqual(near([sd.estimate, icc.estimate], 3));
  expect([latent.se!.sd, latent.se!.icc]).toEqual(near([sd.se, icc.se], 3));
});

it("the error of a mass averaged over a concomitant is that of a stratified share", async () => {
  const rows = visibleStateRows([
    { z: 0, states: [0, 0], count: 72 },
    { z: 0, states: [1, 1], count: 18 },
    { z: 1, states: [0, 0], count: 4 },
    { z: 1, states: [1, 1], count: 6 },
  ]);
  const { latent } = await fit(asPanel(rows), { ...gaussian, latent: "mixture", k: 2, prior: "z" });
  const se = Math.sqrt(90 * 0.2 * 0.8 + 10 * 0.6 * 0.4) / 100;
  expect([latent.probabilities, latent.se!.probabilities]).toEqual(
    near([
      [0.76, 0.24],
      [se, se],
    ]),
  );
});
