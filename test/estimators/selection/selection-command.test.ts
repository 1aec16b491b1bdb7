import { describe, expect, it } from "vitest";
import { panelmix } from "../../cli/run.js";
import { dataPath } from "../../support/data.js";

const args = [
  ...["selection", dataPath("males"), "log_wage ~ experience + school", "--id", "id", "--time", "year"],
  ...["--family", "gaussian", "--participation", "school + ethnicity"],
];

describe("panelmix selection", () => {
  it("prints the same bytes on any number of threads", () => {
    const more = ["--where", "year == 1980 | log_wage > 1.2", "--replicates", "40", "--json", "--threads"];
    const [one, three] = ["1", "3"].map((threads) => panelmix([...args, ...more, threads]).stdout);
    expect(JSON.parse(one)).toMatchObject({ estimator: "selection", replicates: 40 });
    expect(three).toBe(one);
  });

  it("refuses a panel with no attrition", () => {
    expect(panelmix(args)).toMatchObject({ status: 2, stderr: expect.stringContaining("no-attrition") });
  });
});
