import { execSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { version } from "../../package.json";
import { reportFailure } from "../../src/cli/status.js";
import { panelmix, root, scratch } from "./run.js";

test("--version prints the package's version", () => {
  expect(panelmix(["--version"])).toMatchObject({ status: 0, stdout: `${version}\n` });
});

test.each(["fit", "decode", "test", "test diagonal", "demo"])("%s --help has an example", (command) => {
  const { status, stdout } = panelmix([...command.split(" "), "--help"]);
  expect(status).toBe(0);
  expect(stdout).toMatch(new RegExp(`Examples?:\\n  panelmix ${command}`));
});

test("fit's help lists the choices that the library allows, and the manual has every flag", () => {
  const { stdout } = panelmix(["fit", "--help"]);
  const manual = readFileSync(join(root, "docs/command-line.md"), "utf8");
  expect(stdout).toMatch(/--family <names> +binomial, ordinal/);
  expect(stdout.match(/(?<=^ {2})--[a-z-]+/gm)!.filter((flag) => !manual.includes(flag))).toEqual([]);
});

test("an unexpected exception is reported as our bug, with status 1", () => {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const status = reportFailure(new TypeError("broken"));
  const [[message]] = write.mock.calls;
  write.mockRestore();
  expect(status).toBe(1);
  expect(message).toMatch(/a bug in panelmix[^]*TypeError: broken/);
});

test("the demo leaves no files, and its commands print the same when pasted", () => {
  const [cwd, temporary] = [scratch(), scratch()];
  const { status, stdout, stderr } = panelmix(["demo"], { cwd, env: { ...process.env, TMPDIR: temporary } });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect([...readdirSync(cwd), ...readdirSync(temporary)]).toEqual([]);
  const commands = stdout.match(/^ {4}node (.*\\\n)*.*/gm)!;
  expect(commands).toHaveLength(4);
  for (const command of commands) {
    expect(stdout).toContain(`${command}\n\n${execSync(command, { cwd, encoding: "utf8" })}`);
  }
});
