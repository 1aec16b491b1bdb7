import { fromWide } from "../data/reshape/from-wide.js";
import { hasStub } from "../data/reshape/names.js";
import type { Table } from "../data/table/table.js";
import { readTable } from "../node/read-table.js";
import { PanelmixError } from "../numeric/errors.js";
import type { DataFlags, Reading } from "./data-flags.js";

/** The flags that a fit remembers, or undefined if none was given. */
export function readingOf({ missing, sheet, encoding, waveOrder, wide, stubs }: Reading): Reading | undefined {
  const reading: Reading = {
    ...(missing?.length ? { missing } : {}),
    ...(sheet ? { sheet } : {}),
    ...(encoding ? { encoding } : {}),
    ...(waveOrder ? { waveOrder } : {}),
    ...(wide || stubs ? { wide: true } : {}),
    ...(stubs ? { stubs } : {}),
  };
  return Object.keys(reading).length > 0 ? reading : undefined;
}

/** Which of these options an error says that the file cannot take. */
function optionAtFault(error: unknown): "sheet" | "encoding" | undefined {
  if (!(error instanceof PanelmixError) || error.code !== "bad-option") return undefined;
  return (["sheet", "encoding"] as const).find((name) =>
    new RegExp(`Leave out (the option )?${name}\\b`).test(error.message),
  );
}

/** A remembered sheet or encoding does not apply to a kind of file that has none. */
async function readFile(path: string, given: DataFlags, remembered: Reading): Promise<Table> {
  const { missing = remembered.missing, sheet = remembered.sheet, encoding = remembered.encoding } = given;
  const keys = [given.id, given.time].filter((key) => key !== undefined);
  try {
    return await readTable(path, { missing, keys, sheet: sheet || undefined, encoding: encoding || undefined });
  } catch (error) {
    const name = optionAtFault(error);
    if (!name || given[name] !== undefined || !remembered[name]) throw error;
    if (path !== "-") return readFile(path, given, { ...remembered, [name]: undefined });
    const message = `The fit's file was read with the ${name} "${remembered[name]}", which standard input cannot take. Add --${name} "".`;
    throw new PanelmixError("bad-option", message);
  }
}

/** A file as a long table, by the flags given and otherwise as a fit's own file was read. */
export async function readLong(path: string, given: DataFlags, remembered: Reading = {}): Promise<Table> {
  const { id, time } = given;
  if (given.wide === false && given.stubs)
    throw new PanelmixError("bad-option", "--stubs describes a wide file. Remove it, or remove --no-wide.");
  const table = await readFile(path, given, remembered);
  const names = Object.keys(table);
  // A file that has the time column is long, whatever the fit's file was.
  const wide = given.wide ?? (given.stubs !== undefined || (remembered.wide && !names.includes(time!)));
  if (!wide) return table;
  if (id === undefined || time === undefined)
    throw new PanelmixError("bad-option", "A wide file needs --id, and --time as the name of the new column of waves.");
  const present = remembered.stubs?.filter((stub) => hasStub(names, stub));
  return fromWide(table, { id, time, stubs: given.stubs ?? (present?.length ? present : remembered.stubs) });
}
