import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

test("the generated code of the four-kinds example is up to date", async () => {
  const options = { cwd: "examples/four-kinds" };
  await expect(
    promisify(execFile)(process.execPath, ["../../dist/cli/main.js", "build", "--check"], options),
  ).resolves.toBeDefined();
});

test.each([
  ["hello-world", ["Hello, Ada!"]],
  [
    "four-kinds",
    [
      "client streaming: 3 readings, 10 °C on average",
      "unary: 6 °C in Oslo",
      "server streaming: 4 °C",
      "server streaming: 6 °C",
      "bidirectional: 3 °C: take a coat",
      "bidirectional: 25 °C: leave the coat",
      "an error: NOT_FOUND, Atlantis has not reported",
    ],
  ],
  [
    "access-control",
    [
      "stranger: greeting UNAUTHENTICATED, event UNAUTHENTICATED, settings PERMISSION_DENIED",
      "visitor: greeting OK, event PERMISSION_DENIED, settings PERMISSION_DENIED",
      "operator: greeting UNAUTHENTICATED, event UNAUTHENTICATED, settings OK",
    ],
  ],
])("the %s example prints its results and exits", async (name, lines) => {
  const args = ["--import", "tsx", `examples/${name}/main.ts`];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { timeout: 50_000 });
  expect(stdout.trim().split("\n")).toEqual(lines);
  expect(stderr).not.toMatch(/WARNING|ERROR/);
});
