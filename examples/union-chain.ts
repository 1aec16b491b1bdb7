import { decode, fit, panel, summary, testDiagonal } from "panelmix";
import { readTable } from "panelmix/node";

const data = panel(await readTable("data/males.csv"), { id: "id", time: "year" });
const model = await fit(data, {
  formula: "union ~ married + lag(union)",
  latent: "markov",
  k: [1, 2, 3],
  initial: "first(union)",
});
console.log(summary(model));
console.log(decode(model, data)[0]);
console.log(summary(await testDiagonal(model, data)));
