/** Bad input. `code` is stable between releases; the message names the cause and the mend. */
export class PanelmixError extends Error {
  override readonly name = "PanelmixError";

  constructor(
    /** A stable, kebab-case name for the kind of fault, such as `unknown-column`. */
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Something that the reader of a result should know before trusting it. */
export interface Warning {
  /** A stable, kebab-case name, such as `boundary`. */
  code: string;
  message: string;
}

/** Throws the error for bad input. */
export function refuse(code: string, message: string): never {
  throw new PanelmixError(code, message);
}
