import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("the compiler accepts what the codec does, and refuses misspelt fields and wrong types", () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node";
  const { status, stdout } = spawnSync(
    process.execPath,
    [
      "node_modules/typescript/bin/tsc",
      ...flags.split(" "),
      "--allowImportingTsExtensions",
      "src/codec/message-input.test-d.ts",
    ],
    { encoding: "utf8" },
  );
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
