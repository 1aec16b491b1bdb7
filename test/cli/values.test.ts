import { expect, test } from "vitest";
import { fitFlags } from "../../src/cli/fit-flags.js";

function parse(name: keyof typeof fitFlags, text: string): unknown {
  return fitFlags[name][1]!(text);
}

// prettier-ignore
test.each<[keyof typeof fitFlags, string, unknown]>([
  ["k", "3", 3],
  ["k", "2, 3", [2, 3]],
  ["k", "1:3,6", [1, 2, 3, 6]],
  ["family", "poisson", "poisson"],
  ["family", ",poisson", [null, "poisson"]],
  ["levels", "-1,0,1", ["-1", "0", "1"]],
  ["levels", "low,high;;no,yes", [["low", "high"], null, ["no", "yes"]]],
  ["pattern", "upper", "upper"],
  ["pattern", "1,1;0,1", [[1, 1], [0, 1]]],
  ["pattern", "[[1, 1], [0, 1]]", [[1, 1], [0, 1]]],
  ["tolerance", "1e-6", 1e-6],
  ["seed", "-4", -4],
])("%s reads %j", (name, text, value) => {
  expect(parse(name, text)).toEqual(value);
});

test.each<[keyof typeof fitFlags, string[]]>([
  ["k", ["", "0", "4:1", "2.5", "1:", "1:2:3", "2,", "1:99999999999"]],
  ["starts", ["", "12abc", "0x10", "1,000", "Infinity", "1e999"]],
  ["levels", ["low,,high"]],
  ["pattern", ["1,x;0,1", "1,1;", "[[1,1]"]],
])("%s refuses %j", (name, texts) => {
  for (const text of texts) expect(() => parse(name, text), text).toThrow(/^Write /);
});
