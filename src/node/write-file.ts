import { constants, type Stats } from "node:fs";
import { access, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { PanelmixError } from "../numeric/errors.js";

function unwritable(path: string, cause: string): PanelmixError {
  return new PanelmixError("unwritable-file", `Cannot write "${path}": ${cause}. Choose another path.`);
}

function find(path: string): Promise<Stats | null> {
  return stat(path).catch(() => null);
}

/** Refuses a path that cannot be written or that holds the input, so that no long job is lost to it. */
export async function checkOutputPath(path: string, input: string): Promise<void> {
  const [target, source, folder] = await Promise.all([path, input, dirname(path)].map(find));
  if (path === "" || path === "-") throw unwritable(path, "it is not a file's name");
  if (target?.isDirectory() || /[/\\]$/.test(path)) throw unwritable(path, "it names a folder");
  if (target && target.ino === source?.ino && target.dev === source.dev) throw unwritable(path, "it holds the data");
  if (!folder?.isDirectory()) throw unwritable(path, `there is no folder "${dirname(path)}"`);
  await access(target ? path : dirname(path), constants.W_OK).catch(() => {
    throw unwritable(path, "permission is denied");
  });
}

async function replaceFile(path: string, text: string): Promise<void> {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    await writeFile(draft, text);
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

/** Writes a file whole or not at all. A link is followed, and a pipe or device is written to rather than replaced. */
export async function writeWhole(path: string, text: string): Promise<void> {
  const existing = await find(path);
  try {
    if (existing && !existing.isFile()) await writeFile(path, text);
    else await replaceFile(existing ? await realpath(path) : path, text);
  } catch (error) {
    throw unwritable(path, (error as Error).message);
  }
}
