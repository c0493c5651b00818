import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { tempFolder } from "../support/temp-folder.ts";
import { load, proto } from "./support.ts";

afterEach(() => vi.unstubAllEnvs());

function project(files = {}) {
  const folder = tempFolder({
    "p/a.proto": proto('import "b.proto";', "message A { B b = 1; }"),
    "second/b.proto": proto("message B { int32 x = 1; }"),
    "first/.keep": "",
    ...files,
  });
  const cache = join(folder, "cache");
  const includeDirs = [join(folder, "first"), join(folder, "second")];
  const field = () => load(join(folder, "p"), { cache, includeDirs }).message("B").descriptor.fields[0].name;
  return { folder, cache, field };
}

test("a cached schema loads without protoc, also from another folder", () => {
  const { cache, field } = project();
  field();
  const { folder } = project();
  // With no temporary folder, protoc cannot be run.
  vi.stubEnv("TMPDIR", join(folder, "missing"));
  const moved = (options) => load(join(folder, "p"), { includeDirs: [join(folder, "second")], ...options });
  expect(moved({ cache }).files).toHaveLength(1);
  expect(() => moved({ cache: false })).toThrow("TMPDIR must name a folder that can be written");
});

test("a change to an import is seen, even with its size and time unchanged", () => {
  const { folder, field } = project();
  expect(field()).toBe("x");
  const path = join(folder, "second/b.proto");
  const { atime, mtime } = statSync(path);
  writeFileSync(path, proto("message B { int32 y = 1; }"));
  utimesSync(path, atime, mtime);
  expect(field()).toBe("y");
});

test("a new file that comes earlier in the search is seen", () => {
  const { folder, field } = project();
  expect(field()).toBe("x");
  writeFileSync(join(folder, "first/b.proto"), proto("message B { int32 z = 1; }"));
  expect(field()).toBe("z");
});

test.each([
  ["emptied", () => ""],
  ["cut short", (bytes) => bytes.subarray(0, -5)],
  ["altered", (bytes) => Buffer.from(bytes.toString("latin1").replace("\n\x01x", "\n\x01q"), "latin1")],
])("an entry that was %s is made again", (_, damage) => {
  const { cache, field } = project();
  field();
  const path = join(cache, readdirSync(cache)[0]);
  const good = readFileSync(path);
  writeFileSync(path, damage(good));
  expect(readFileSync(path)).not.toEqual(good);
  expect(field()).toBe("x");
  expect(readFileSync(path)).toEqual(good);
});

test("a cache that cannot be written only costs time", () => {
  expect(project({ cache: "a file, where a folder should be" }).field()).toBe("x");
});

test("old entries are removed, and other files never", () => {
  const old = Array.from({ length: 300 }, (_, index) => [
    `cache/${String(index).padStart(64, "0")}.descriptors`,
    "",
  ]);
  const { cache, field } = project({ "cache/notes.descriptors": "mine", ...Object.fromEntries(old) });
  field();
  expect(readdirSync(cache)).toHaveLength(257);
  expect(readdirSync(cache)).toContain("notes.descriptors");
});
