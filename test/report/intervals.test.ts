import { expect, it } from "vitest";
import { fit, summary, testWald } from "../../src/index.js";
import { countRows, near, oneWayLayout, Z_95 } from "../support/closed-forms.js";
import { asPanel } from "../support/data.js";

/** The numbers after a label, on the first line that follows a heading and starts with that label. */
function printed(text: string, heading: string, label: string): number[] {
  const lines = text.slice(text.indexOf(heading)).split("\n");
  const line = lines.map((each) => each.trim()).find((each) => each.startsWith(`${label} `))!;
  return line.slice(label.length).trim().split(/ +/).map(Number);
}

it("a summary gives the sd of an effect a log-scale interval, and no test", async () => {
  const { rows, sd } = oneWayLayout();
  const model = await fit(asPanel(rows), { formula: "y ~ 1", family: "gaussian", latent: "normal" });
  const factor = Math.exp((Z_95 * sd.se) / sd.estimate);
  expect(printed(summary(model), "Loadings on the effect", "sd")).toEqual(
    near([sd.estimate, sd.se, sd.estimate / factor, sd.estimate * factor], 3),
  );
});

it("a summary of a Wald test gives Woolf's interval for a log odds ratio", async () => {
  const rows = countRows([
    [0, 10, 30],
    [1, 25, 15],
  ]);
  const test = testWald(await fit(asPanel(rows), { formula: "y ~ x" }), "x = 1");
  const [estimate, se] = [Math.log(5) - 1, Math.sqrt(1 / 10 + 1 / 30 + 1 / 25 + 1 / 15)];
  expect(printed(summary(test), "Lower 95%", "x = 1")).toEqual(
    near([estimate, se, estimate - Z_95 * se, estimate + Z_95 * se], 3),
  );
});
