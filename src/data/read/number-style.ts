/**
 * A cell's style is how it was written, as bits. With its value, the low byte gives back the text of a number, so no
 * string need be kept. The next bits are what the cell says about the file's decimal mark.
 */
export const DECIMALS = 0x1f;
export const COMMA = 0x20;
/** Its last decimal is 0, so the value alone does not give the number of decimals. */
export const PADDED = 0x40;
/** The value is missing, or the style cannot give back its spelling. */
export const UNSPELLED = 0x80;
export const DECIMAL_POINT = 0x100;
export const DECIMAL_COMMA = 0x200;
/** As in 1.234 and 1,234: the mark may set off decimals or thousands. The value takes it for decimals. */
export const EITHER_POINT = 0x400;
export const EITHER_COMMA = 0x800;
/** Not a plain decimal, so it must be read from its text. */
export const WORD = 0x1000;
export const EMPTY = 0x2000;

const PLAIN = /^[+-]?(\d*)(?:([.,])(\d*))?([eE][+-]?\d+)?$/;
/** The middle groups may have two digits, as in India. */
const GROUPED = /^[+-]?[1-9]\d{0,2}([., '’\u00a0\u202f\u2009])(?:(?:\d{3}\1)*|(?:\d\d,)+)\d{3}(?:([.,])\d+)?$/;

export interface StyledNumber {
  value: number;
  style: number;
}

/** The style of a plain decimal with these counts of digits before and after its mark. */
export function decimalStyle(whole: number, decimals: number, comma: boolean, opensWithZero: boolean): number {
  const either = decimals === 3 && whole >= 1 && whole <= 3 && !opensWithZero;
  if (comma) return COMMA | (either ? EITHER_COMMA : DECIMAL_COMMA);
  return either ? EITHER_POINT : DECIMAL_POINT;
}

function parseGrouped(text: string): StyledNumber | null {
  const [, group, mark] = GROUPED.exec(text) ?? [];
  if (group === undefined || group === mark) return null;
  const value = Number(text.replaceAll(group, "").replace(",", "."));
  if (!(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) return null;
  if (mark === "," || group === ".") return { value, style: UNSPELLED | DECIMAL_COMMA };
  return { value, style: UNSPELLED | (mark === "." || group === "," ? DECIMAL_POINT : 0) };
}

/** Null for words, and for what would run together as numbers: codes such as 007, and integers too long for a double. */
export function parseNumber(written: string): StyledNumber | null {
  const text = written.replace(/[−＋-９]/g, (sign) => (sign === "−" ? "-" : sign.normalize("NFKC")));
  const match = PLAIN.exec(text);
  if (!match) return parseGrouped(text);
  const [, whole, mark, decimals = "", exponent] = match;
  const value = Number(mark === "," ? text.replace(",", ".") : text);
  if (whole + decimals === "" || !Number.isFinite(value) || (whole.length > 1 && whole[0] === "0")) return null;
  if (mark === undefined && exponent === undefined && !Number.isSafeInteger(value)) return null;
  if (mark === "," && (whole === "" || decimals === "")) return null;
  const spelled =
    exponent === undefined && whole !== "" && /^-?\d/.test(written) && whole.length + decimals.length <= 15;
  if (mark === undefined) return { value, style: spelled ? 0 : UNSPELLED };
  const style = decimalStyle(whole.length, exponent ? 0 : decimals.length, mark === ",", whole[0] === "0");
  const isEither = (style & (EITHER_POINT | EITHER_COMMA)) !== 0;
  if (!isEither && (!spelled || decimals === "")) return { value, style: style | UNSPELLED };
  return { value, style: style | decimals.length | (decimals.endsWith("0") ? PADDED : 0) };
}

/** A number's text. A style without decimals stands for as few as the value needs. */
export function spellNumber(value: number, style: number): string {
  const size = Math.abs(value);
  let text = style & DECIMALS && !(style & UNSPELLED) ? size.toFixed(style & DECIMALS) : String(size);
  const small = size < 1e-6 ? /e-(\d+)$/.exec(text) : null;
  if (small && Number(small[1]) < 16)
    text = `0.${"0".repeat(Number(small[1]) - 1)}${text.slice(0, small.index).replace(".", "")}`;
  return (value < 0 || Object.is(value, -0) ? "-" : "") + (style & COMMA ? text.replace(".", ",") : text);
}
