import { PanelmixError } from "../../../numeric/errors.js";
import { refuseManyCells } from "../format-faults.js";

/** Objects are maps, so that any key is just a key. Whole numbers too long for a double are text. */
export type Json = null | boolean | number | string | Json[] | Map<string, Json>;

const MAX_DEPTH = 100;
/** Below what a Map can hold. */
const MAX_KEYS = 16_000_000;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
/** The last three are not JSON, but Python writes them. */
const WORDS = Object.entries({ null: null, true: true, false: false, NaN: null, Infinity, "-Infinity": -Infinity });

/** Unlike `JSON.parse`, it keeps long ids, knows its line, and lets the caller take one row at a time. */
export class JsonParser {
  line = 1;
  private at = 0;

  constructor(private readonly text: string) {}

  /** The next character after any blanks, or "" at the end. */
  peek(): string {
    for (; ; this.at++) {
      const code = this.text.charCodeAt(this.at);
      if (code === 10 || (code === 13 && this.text[this.at + 1] !== "\n")) this.line++;
      else if (code !== 32 && code !== 9 && code !== 13) return this.text.charAt(this.at);
    }
  }

  fault(problem: string, line = this.line): PanelmixError {
    return new PanelmixError("bad-json", `Line ${line} of the JSON file ${problem}.`);
  }

  unexpected(wanted: string): PanelmixError {
    if (this.peek() === "")
      return this.fault(`ends where ${wanted} should come. The file may be truncated: copy it again`);
    const found = this.text.slice(this.at, this.at + 20).split(/[\r\n]/)[0];
    return this.fault(`has ${found} where ${wanted} should come. Correct it`);
  }

  /** Calls `readItem` at the start of each item of the array or object that opens here. */
  items(close: "]" | "}", readItem: () => void): void {
    this.at++;
    if (this.accept(close)) return;
    do readItem();
    while (this.accept(","));
    if (!this.accept(close)) throw this.unexpected(`a comma or ${close}`);
  }

  value(depth = 0): Json {
    if (depth > MAX_DEPTH) throw this.fault(`is nested more than ${MAX_DEPTH} deep. Save a flat table`);
    const next = this.peek();
    if (next === '"') return this.string();
    if (next === "{") return this.object(depth);
    if (next !== "[") return this.bare();
    const array: Json[] = [];
    this.items("]", () => {
      refuseManyCells(array.push(this.value(depth + 1)), 1);
    });
    return array;
  }

  private accept(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private object(depth: number): Map<string, Json> {
    const object = new Map<string, Json>();
    this.items("}", () => {
      if (this.peek() !== '"') throw this.unexpected("a name in double quotes");
      const key = this.string();
      if (object.has(key)) throw this.fault(`has "${key}" twice in one object. Rename or remove one`);
      if (object.size === MAX_KEYS) throw this.fault("has an object with too many names. Save the table as JSON Lines");
      if (!this.accept(":")) throw this.unexpected("a colon");
      object.set(key, this.value(depth + 1));
    });
    return object;
  }

  private string(): string {
    const start = this.at;
    let escaped = false;
    for (this.at++; this.text[this.at] !== '"'; this.at++) {
      const code = this.text.charCodeAt(this.at);
      if (!(code >= 32 || code === 9))
        throw this.fault("has text with no closing quote. Correct it, or copy the file again");
      if (code !== 92) continue;
      escaped = true;
      this.at++;
    }
    this.at++;
    if (!escaped) return this.text.slice(start + 1, this.at - 1);
    try {
      return JSON.parse(this.text.slice(start, this.at)) as string;
    } catch {
      throw this.fault("has a backslash that starts no escape. Write it twice");
    }
  }

  private bare(): Json {
    NUMBER.lastIndex = this.at;
    if (NUMBER.test(this.text)) {
      const written = this.text.slice(this.at, NUMBER.lastIndex);
      this.at = NUMBER.lastIndex;
      const number = Number(written);
      return Math.abs(number) > Number.MAX_SAFE_INTEGER && !/[.eE]/.test(written) ? written : number;
    }
    const word = WORDS.find(([spelling]) => this.text.startsWith(spelling, this.at));
    if (!word) throw this.unexpected("a value");
    this.at += word[0].length;
    return word[1];
  }
}
