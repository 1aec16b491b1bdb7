/** Control characters, and the marks that reverse the direction of a line. */
const UNPRINTABLE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** One line of text that a terminal only shows. The escapes are JSON's, so a line of JSON keeps its meaning. */
export function printable(line: string): string {
  return line.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** The same for text whose line ends are ours. */
export function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}
