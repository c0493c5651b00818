import { defineConfig } from "vitest/config";

export default defineConfig({
  // Node 20 has no `await using` syntax.
  oxc: { target: "node20" },
  test: {
    projects: [
      {
        extends: true,
        test: {
          name: "node",
          include: ["src/**/*.test.ts", "test/**/*.test.ts"],
          exclude: ["test/interop/**", "test/cases/**"],
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      {
        extends: true,
        test: {
          name: "interop",
          include: ["test/interop/**/*.test.ts"],
          testTimeout: 180_000,
          // A first run installs the peers in `beforeAll`.
          hookTimeout: 600_000,
        },
      },
    ],
    // Most tests wait on sockets and child processes, so even two cores are best shared by three files.
    maxWorkers: 3,
  },
});
