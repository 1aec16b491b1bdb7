import { decode, fit, panel, plots, report, table, testDiagonal, testInvariance } from "panelmix";

/** Runs unchanged in Node and in a page. */
export async function analyse(rows) {
  const data = panel(rows, { id: "id", time: "year" });
  const formula = "union ~ married + lag(union)";
  const model = await fit(data, { formula, latent: "markov", k: [1, 2], initial: "first(union)" });
  const diagonal = await testDiagonal(model, data);
  const invariance = await testInvariance(data, { formula: "union ~ married" });
  const paths = decode(model, data);
  return {
    logLik: model.logLik,
    numbers: [
      ...model.coefficients.flatMap(({ estimate, se }) => [estimate, se]),
      ...[diagonal, invariance].flatMap(({ statistic, pValue }) => [statistic, pValue]),
      ...paths.flatMap(({ probabilities }) => probabilities),
    ],
    plots: Object.entries(await plots(model, data)).map(([name, svg]) => [name, svg.match(/<\w+/g).length]),
    figures: (await report(model, data)).match(/<figure id="[^"]*"/g),
    states: paths.map(({ state }) => state),
    labels: table([model], { format: "csv" }).match(/^[^,]*/gm),
  };
}
