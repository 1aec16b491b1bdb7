import { decodeDocument } from "../data/read/text/encoding.js";
import { PanelmixError } from "../numeric/errors.js";
import { describeInput, readBytes } from "./read-bytes.js";

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    if (text.trimStart().startsWith("{")) {
      const mend = "Restore the original, or fit the model again.";
      throw new PanelmixError("damaged-fit", `The fit is damaged: its JSON is broken or cut short. ${mend}`);
    }
    const mend = "Give the file that panelmix fit --save wrote, and then the data.";
    throw new PanelmixError("not-a-fit", `This is not a fit: it is not JSON. ${mend}`);
  }
}

/** The text of a saved fit or a written model, in UTF-8 or UTF-16. The path `-` is standard input. */
export async function readText(path: string): Promise<string> {
  return decodeDocument(await readBytes(path));
}

/** Reads and checks a saved fit. The path `-` is standard input. */
export async function readFit<Saved>(path: string, check: (value: unknown) => Saved): Promise<Saved> {
  const text = await readText(path);
  try {
    return check(parseJson(text));
  } catch (error) {
    if (!(error instanceof PanelmixError)) throw error;
    throw new PanelmixError(error.code, `Cannot use ${describeInput(path)}. ${error.message}`);
  }
}
