import { PanelmixError } from "../../../numeric/errors.js";

export function readStata(..._input: unknown[]): never {
  throw new PanelmixError("unsupported-format", "This format is not read yet. Save the file as CSV.");
}
