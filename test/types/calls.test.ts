import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("with generated descriptors, the compiler checks calls and handlers", () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node";
  const args = ["node_modules/typescript/bin/tsc", ...flags.split(" "), "test/types/calls.test-d.ts"];
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
