import { spawnSync, type SpawnSyncOptions, type SpawnSyncReturns } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const bin = join(root, "dist/cli.js");

/** Runs the built command, which `npm test` builds first. */
export function panelmix(args: string[], options: SpawnSyncOptions = {}): SpawnSyncReturns<string> {
  return spawnSync(process.execPath, [bin, ...args], { maxBuffer: 2 ** 28, ...options, encoding: "utf8" });
}

/** An empty folder that lasts for one test. */
export function scratch(): string {
  const folder = mkdtempSync(join(tmpdir(), "panelmix test "));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}
