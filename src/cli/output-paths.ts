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

/** Refuses to write a page under the name of another kind of file, which no program would then open. */
export function checkPageName(path: string): void {
  const kind = /\.(pdf|docx?|rtf|odt|xlsx?|pptx?|png|jpe?g|eps|svg|tex|md|csv|json)$/i.exec(path)?.[1];
  if (!kind) return;
  const message = `Cannot write "${path}": a report is a page of HTML. End its name in .html; a browser prints it to PDF. For single figures use report with --svg, and for LaTeX, Markdown or CSV use table.`;
  throw new PanelmixError("unwritable-file", message);
}
