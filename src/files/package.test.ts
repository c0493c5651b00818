import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { grpckitVersion, packageRoot } from "./package.ts";

test("the version in the code is that of package.json", () => {
  const manifest = JSON.parse(readFileSync(join(packageRoot(), "package.json"), "utf8"));
  expect(manifest).toMatchObject({ name: "grpckit", version: grpckitVersion });
});
