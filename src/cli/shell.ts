import { basename, delimiter, dirname, relative, resolve } from "node:path";
import { PAGE_WIDTH } from "../report/layout.js";

const isWindows = process.platform === "win32";

/** The path from the current folder if it lies within it, and otherwise in full. */
export function shortPath(path: string): string {
  const fromHere = relative(process.cwd(), path);
  return fromHere.startsWith("..") ? resolve(path) : fromHere;
}

/** Double quotes where they are enough, since every shell reads them. */
function quote(word: string): string {
  if (/^[\w./:,-]+$/.test(word)) return word;
  return isWindows || !/["$`\\!]/.test(word) ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The words that start this program again from the user's own shell. */
function launcher(): string[] {
  const script = process.argv[1];
  const folder = dirname(script);
  if (basename(script) === "panelmix") {
    // npm puts a project's .bin on the PATH only while it runs a command. Its npx cache belongs to no project.
    if (basename(folder) === ".bin" && process.env.npm_command && !folder.includes("_npx")) return ["npx", "panelmix"];
    if (basename(folder) !== ".bin" && process.env.PATH?.split(delimiter).includes(folder)) return ["panelmix"];
  }
  return ["node", shortPath(script)];
}

/** The lines that a user would type to run this program with the given arguments. */
export function shellCommand(args: string[]): string[] {
  const lines = [`    ${launcher().map(quote).join(" ")}`];
  const pieces: string[] = [];
  args.forEach((arg, i) => pieces.push(args[i - 1]?.startsWith("-") ? `${pieces.pop()} ${quote(arg)}` : quote(arg)));
  for (const piece of pieces) {
    const longer = `${lines.at(-1)} ${piece}`;
    // The shells of Windows do not agree on how a line is continued.
    if (isWindows || longer.length + 2 <= PAGE_WIDTH) lines[lines.length - 1] = longer;
    else lines.splice(-1, 1, `${lines.at(-1)} \\`, `      ${piece}`);
  }
  return lines;
}
