import { mkdir, readlink, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { PanelmixError } from "../numeric/errors.js";

const MOST_LINKS = 40;

/** Where a file is or will be, with links followed. */
async function location(path: string, depth = 0): Promise<string> {
  const folder = await realpath(dirname(path)).catch(() => resolve(dirname(path)));
  const link = await readlink(path).catch(() => null);
  return link === null || depth > MOST_LINKS
    ? join(folder, basename(path))
    : location(resolve(folder, link), depth + 1);
}

/** Refuses to write two outputs to one file, which need not exist yet. */
export async function checkApart(path: string, other: string | undefined, flag: string): Promise<void> {
  if (other === undefined || (await location(path)) !== (await location(other))) return;
  throw new PanelmixError("unwritable-file", `Cannot write "${path}": ${flag} writes that file. Choose another path.`);
}

export async function makeFolder(folder: string): Promise<void> {
  await mkdir(folder).catch(async ({ code }: NodeJS.ErrnoException) => {
    if ((await stat(folder).catch(() => null))?.isDirectory()) return;
    const causes: Record<string, string> = { EEXIST: "it is a file", ENOENT: "the folder above it does not exist" };
    const cause = causes[code ?? ""] ?? `it cannot be made (${code})`;
    throw new PanelmixError("unwritable-file", `Cannot write into "${folder}": ${cause}. Choose another folder.`);
  });
}
