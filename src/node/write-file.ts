import { closeSync, constants, fstatSync, openSync, rmSync, type Stats } from "node:fs";
import { access, open, readlink, realpath, rename, stat, writeFile } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import { dirname, join, resolve } from "node:path";
import { PanelmixError } from "../numeric/errors.js";

const CAUSES = new Map([
  ["EACCES", "permission is denied"],
  ["EPERM", "permission is denied"],
  ["EROFS", "the disk is read-only"],
  ["ENOSPC", "the disk is full"],
  ["EDQUOT", "the disk quota is used up"],
  ["EFBIG", "it would pass the limit on a file's size"],
  ["ENAMETOOLONG", "its name is too long"],
  ["ELOOP", "its links go round in a circle"],
  ["ENOENT", "its folder does not exist or takes no files"],
]);

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

function unwritable(path: string, cause: string): PanelmixError {
  return new PanelmixError("unwritable-file", `Cannot write "${path}": ${cause}. Choose another path.`);
}

function explained(path: string, error: unknown): PanelmixError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return error instanceof PanelmixError ? error : unwritable(path, CAUSES.get(code) ?? message);
}

/** Null if there is nothing at the path. */
function find(path: string): Promise<Stats | null> {
  return stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT" || error.code === "ENOTDIR") return null;
    throw error;
  });
}

function openedAs(descriptor: number): Stats | null {
  try {
    return fstatSync(descriptor);
  } catch {
    return null;
  }
}

/** Files are compared rather than names, which sees through links and through `< file`. */
async function holdsInput(target: Stats | null, inputs: string[]): Promise<boolean> {
  if (!target?.isFile()) return false;
  const sources = await Promise.all(
    inputs.map(async (input) => (input === "-" ? openedAs(0) : find(input).catch(() => null))),
  );
  return sources.some((source) => source?.ino === target.ino && source.dev === target.dev);
}

/** Where a path's links lead, even if no file is there yet. `find` has already refused a circle. */
async function destination(path: string): Promise<string> {
  const link = await readlink(path).catch(() => null);
  return link === null ? path : destination(resolve(await realpath(dirname(path)), link));
}

/** Writes a new file in the folder of `path`, lends it to `use`, and leaves nothing of it behind. */
async function withDraft(
  path: string,
  text: string,
  mode?: number,
  use?: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = join(dirname(path), `.panelmix-${process.pid}-${Date.now()}.tmp`);
  const abandon = (signal: NodeJS.Signals): void => {
    rmSync(draft, { force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, abandon);
  try {
    // Opened at once, so that no signal is heard while the file is about to appear.
    closeSync(openSync(draft, "wx", mode));
    const file = await open(draft, "r+");
    await file
      .writeFile(text)
      .then(() => file.sync())
      .finally(() => file.close());
    await use?.(draft);
  } finally {
    rmSync(draft, { force: true });
    // A signal that came during the last step is heard before its handler goes.
    await setImmediate();
    for (const signal of SIGNALS) process.off(signal, abandon);
  }
}

/** Refuses a path that cannot be written or that holds an input, so that no long job is lost to it. */
export async function checkOutputPath(path: string, ...inputs: string[]): Promise<void> {
  if (path === "" || path === "-") throw unwritable(path, "it is not a file's name");
  try {
    const target = await find(path);
    if (target?.isDirectory() || /[/\\]$/.test(path)) throw unwritable(path, "it names a folder");
    if (await holdsInput(target, inputs)) throw unwritable(path, "it holds the data or the fit being read");
    if (target) await access(path, constants.W_OK);
    if (target && !target.isFile()) return;
    const real = await destination(path);
    if (!(await find(dirname(real)))?.isDirectory()) throw unwritable(path, `there is no folder "${dirname(real)}"`);
    await withDraft(real, "");
  } catch (error) {
    throw explained(path, error);
  }
}

/** Refuses to print into a file that is being read, as `>> data.csv` would. */
export async function checkStandardOutput(input: string): Promise<void> {
  if (await holdsInput(openedAs(1), [input])) throw unwritable(input, "it is both an input and the standard output");
}

/** Writes a file whole or not at all. A link is followed, and a pipe or device is written to rather than replaced. */
export async function writeWhole(path: string, text: string): Promise<void> {
  try {
    const existing = await find(path);
    if (existing && !existing.isFile()) return await writeFile(path, text);
    const real = await destination(path);
    await withDraft(real, text, existing?.mode, (draft) => rename(draft, real));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw explained(path, error);
  }
}
