import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { tempFolder } from "../../test/support/temp-folder.ts";
import { writeAtomic, writeAtomicSync } from "./atomic.ts";

describe.each([
  ["writeAtomic", writeAtomic],
  ["writeAtomicSync", async (path, data) => writeAtomicSync(path, data)],
])("%s", (_, write) => {
  test("replaces a file through its link, keeping its permissions", async () => {
    const folder = tempFolder({ real: "old" });
    chmodSync(join(folder, "real"), 0o660);
    symlinkSync("real", join(folder, "link"));
    await write(join(folder, "link"), "new");
    expect(readFileSync(join(folder, "real"), "utf8")).toBe("new");
    expect(statSync(join(folder, "real")).mode & 0o777).toBe(0o660);
    expect(lstatSync(join(folder, "link")).isSymbolicLink()).toBe(true);
    expect(readdirSync(folder)).toEqual(["link", "real"]);
  });

  test("a write that fails leaves the old content and nothing else", async () => {
    const folder = tempFolder({ file: "old" });
    await expect(write(join(folder, "file"), 42)).rejects.toThrow(TypeError);
    expect(readFileSync(join(folder, "file"), "utf8")).toBe("old");
    expect(readdirSync(folder)).toEqual(["file"]);
  });
});
