import type { PanelOptions } from "../data/panel/panel.js";
import type { Fit } from "../fit/result.js";

/** How a file becomes a long table. */
export type Reading = NonNullable<Fit["panel"]["reading"]>;

export type DataFlags = PanelOptions & Reading;
