import type { Table } from "../../table/table.js";
import { checkReadOptions, type ReadOptions } from "../options.js";

/**
 * Reads the bytes of a data file into columns, ready for `panel()`, in a browser or in Node. The format and any gzip
 * or zip compression are found from the content. The bytes are left as they are.
 *
 * @example
 * const data = panel(await parseTable(input.files[0], { missing: [-9] }), { id: "id", time: "year" });
 */
export async function parseTable(source: Uint8Array | ArrayBuffer | Blob, options: ReadOptions = {}): Promise<Table> {
  checkReadOptions("parseTable", options);
  const [{ sourceIn }, { readSource }] = await Promise.all([import("./memory.js"), import("./pipeline.js")]);
  return readSource(sourceIn(source), options);
}
