import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("schemas loaded at run time can be used from strict TypeScript", () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node";
  const args = ["node_modules/typescript/bin/tsc", ...flags.split(" "), "test/types/schemas.test-d.ts"];
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
