import { expect } from "vitest";
import { buildFrame } from "../../src/data/frame/frame.js";
import type { Recipe } from "../../src/data/frame/recipe.js";
import type { Design, Frame, FrameRequest } from "../../src/data/frame/types.js";
import { panel } from "../../src/data/panel/panel.js";
import type { TableInput } from "../../src/data/table/input.js";
import { PanelmixError } from "../../src/numeric/errors.js";

export const KEYS = { id: "id", time: "t" };
export const SEEDED = { seed: 20240229, numRuns: 100 };

/** A frame of a table whose keys are `id` and `t`. The response is continuous unless `options` say otherwise. */
export function frameOf(
  table: TableInput,
  formula: string,
  options: Partial<FrameRequest> = {},
  recipe?: Recipe,
): Frame {
  const defaults: Omit<FrameRequest, "formula"> = {
    responses: [{ kind: "continuous" }],
    sides: {},
    forceIntercept: false,
    steps: "wave",
    dynamic: false,
  };
  return buildFrame(panel(table, KEYS), { ...defaults, formula, ...options }, recipe);
}

export function namesOf(design: Design): string[] {
  return design.columns.map((column) => column.name);
}

/** A design's columns at the modelled rows, by name. */
export function columnsOf(frame: Frame, design: Design = frame.main): Record<string, number[]> {
  return Object.fromEntries(
    design.columns.map(({ name, values }) => [name, Array.from(frame.rows, (row) => values[row])]),
  );
}

export function expectRefusal(action: () => unknown, code: string, message: RegExp): void {
  expect(action).toThrow(PanelmixError);
  expect(action).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
}

/** Irregular numbers in (0, 1), so that no columns are collinear by accident. */
export function noise(index: number): number {
  return Math.abs(Math.sin(index * 12.9898 + 1) * 43758.5453) % 1;
}

/** A balanced panel with a number `y`, numbers `x` and `z`, and text `f` and `g`. */
export function balanced(nUnits = 20, nWaves = 4) {
  return Array.from({ length: nUnits * nWaves }, (_, i) => ({
    id: Math.floor(i / nWaves) + 1,
    t: 1987 + (i % nWaves),
    y: noise(i),
    x: 1 + 9 * noise(i + 1000),
    z: noise(i + 2000) - 0.5,
    f: "abc"[Math.floor(3 * noise(i + 3000))],
    g: "uv"[Math.floor(2 * noise(i + 4000))],
  }));
}
