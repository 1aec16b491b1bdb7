/** What bytes show of an encoding that is plainly neither UTF-8 nor Windows-1252. */
export interface OtherScript {
  /** Whether 0xa0 is a letter or half of one, as in DOS Cyrillic, Shift-JIS and GBK, and not a no-break space. */
  hasLetterA0: boolean;
}

/** The second byte of a character may be any from 0x40 up. */
const WORD = /[\x40-\x7b\x7d-\xff]+/g;
const UTF8_WORD = /^(?:[\x40-\x7f]|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})+$/;
const SPACED_NUMBER = /\d\xa0(\d{3}|[%\x80\x88\xa3])/;
const LONGEST_WORD = 200;

function isUtf8(head: Uint8Array): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(head, { stream: true });
    return true;
  } catch {
    return false;
  }
}

/** Null unless most words beyond ASCII are not UTF-8 and consist mostly of high bytes, as Western words do not. */
export function otherScriptIn(head: Uint8Array): OtherScript | null {
  if (isUtf8(head)) return null;
  let text = "";
  for (let at = 0; at < head.length; at += 4096) text += String.fromCharCode(...head.subarray(at, at + 4096));
  let lead = 0;
  let highBytes = "";
  for (const [word] of text.matchAll(WORD)) {
    const high = word.replace(/[\x40-\x7f]/g, "");
    if (/^\xa0*$/.test(high) || word.length > LONGEST_WORD) continue;
    const isOther = high.length >= 2 && 2 * high.length > word.length && !UTF8_WORD.test(word);
    lead += isOther ? 1 : -1;
    if (isOther) highBytes += high;
  }
  if (lead <= 0) return null;
  // Windows' alphabets have nearly all their letters from 0xc0 up, and a no-break space at 0xa0.
  const lowShare = highBytes.replace(/[\xa0\xc0-\xff]/g, "").length / highBytes.length;
  return { hasLetterA0: lowShare > 0.2 && !SPACED_NUMBER.test(text) };
}
