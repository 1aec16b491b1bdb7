import {
  decode,
  describe,
  fit,
  panel,
  PanelmixError,
  parseTable,
  plots,
  report,
  table,
  testDiagonal,
  testInvariance,
} from "panelmix";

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

/** A file's cells, and the levels that a panel finds in them, which show its labels and orders; or its error's code. */
export async function readFile(bytes, name, options) {
  try {
    const columns = await parseTable(new globalThis.File([Uint8Array.from(bytes)], name), options);
    const unit = Array.from(Object.values(columns)[0], (_, row) => row);
    const data = panel({ ...columns, unit, wave: unit.map(() => 1) }, { id: "unit", time: "wave" });
    return JSON.stringify([
      Object.entries(columns).map(([title, cells]) => [title, [...cells]]),
      describe(data).columns,
    ]);
  } catch (error) {
    if (error instanceof PanelmixError) return error.code;
    throw error;
  }
}
