const COUNTED = /^(\d+);/;

/** The levels of a polars Enum, which its Arrow field lists each after its length in bytes: `4;poor4;fair`. */
export function enumLevels(metadata: Map<string, string> | null | undefined): string[] | null {
  const listed = metadata?.get("_PL_ENUM_VALUES2") ?? metadata?.get("_PL_ENUM_VALUES");
  if (listed === undefined) return null;
  const bytes = new TextEncoder().encode(listed);
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const levels: string[] = [];
  for (let at = 0; at < bytes.length;) {
    const [prefix, length] = COUNTED.exec(String.fromCharCode(...bytes.subarray(at, at + 12))) ?? [];
    if (!prefix) return null;
    const start = at + prefix.length;
    at = start + Number(length);
    levels.push(decoder.decode(bytes.subarray(start, at)));
  }
  return levels;
}
