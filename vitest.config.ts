import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // The default leaves a core idle, which is half of a small machine.
    maxWorkers: "100%",
    // Loading and warming up the library again for each file costs more than most files' tests. So files share
    // their modules, and a test must undo whatever it changes in them.
    isolate: false,
    restoreMocks: true,
  },
});
