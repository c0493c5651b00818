import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { loadSchema } from "../../src/index.ts";
import { compileSchemaSync } from "../../src/schema/compile/compile.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { load, proto, refusalOf } from "./support.ts";

const refusal = (files, source, options) => refusalOf(tempFolder(files), source, options);

test("an error names the user's own file, line and column, and not the files that import it", async () => {
  const broken = proto('import "./c.proto";\t/* é */ message B { Nope x = 1; }');
  const folder = tempFolder({
    "a.proto": proto('import "deep/b.proto";', "message A { B b = 1; }"),
    "deep/b.proto": Buffer.from(broken, "utf16le"),
    "deep/c.proto": proto(),
  });
  const column = broken.split("\n")[1].indexOf("Nope") + 1;
  expect(refusalOf(folder)).toBe(`deep/b.proto:2:${column}: "Nope" is not defined.`);
  const place = { name: "SchemaError", path: join(folder, "deep/b.proto"), line: 2, column };
  await expect(loadSchema(folder, { cache: false })).rejects.toMatchObject(place);
});

test("a missing import names the importer, its line and the folders searched", () => {
  const folder = tempFolder({
    "protos/orders/order.proto": proto("", 'import "mony.proto";'),
    "protos/money.proto": proto(),
  });
  expect(refusalOf(folder, "protos", { includeDirs: [join(folder, "vendor")] })).toBe(
    'protos/orders/order.proto:3:1: cannot find "mony.proto" (looked in vendor [no such folder], protos, protos/orders). ' +
      'Add its folder with includeDirs. Did you mean "money.proto"?',
  );
});

test("a file that merely happens to be in a folder above is suggested, not taken", () => {
  const files = { "p/api/a.proto": proto('import "lib/b.proto";'), "p/lib/b.proto": proto() };
  expect(refusal(files, "p/api")).toContain(
    "(looked in p/api). It is in p: add that folder with includeDirs",
  );
});

const extension =
  'package opts; import "google/protobuf/descriptor.proto"; extend google.protobuf.FileOptions { bool fast = 5000; }';

test.each([
  [
    'import "opts/x.proto"; option (opts.fats) = true;',
    "the option (opts.fats) is not defined in this file or its imports. Import the file whose",
  ],
  ["message A { google.protobuf.Timestamp at = 1; }", 'Add: import "google/protobuf/timestamp.proto";'],
  ["message A { Near near = 1; }", 'Add: import "near.proto";'],
  ['import "google/iam/v1/policy.proto";', "The npm package google-proto-files has Google's."],
  ['import "google/api/anotations.proto";', 'Did you mean "google/api/annotations.proto"?'],
  ["message A { google.type.Date on = 1; }", 'Add: import "google/type/date.proto";'],
  ['import "/a.proto";', 'the import "/a.proto" is an absolute path'],
  ['import "a.proto";', "a.proto:2:1: File recursively imports itself: a.proto -> a.proto"],
])("%s is told what to do", (line, advice) => {
  const files = {
    "a.proto": proto(line),
    "opts/x.proto": proto(extension),
    "near.proto": proto("message Near {}"),
  };
  expect(refusal(files, "a.proto")).toContain(advice);
});

test("an unknown code page is borne in a comment, and refused in a value", () => {
  const saved = (line) => ({
    "a.proto": Buffer.from(proto(line.replace("X", "\xcf\xf0\xe8\xe2\xe5\xf2")), "latin1"),
  });
  expect(load(tempFolder(saved("message A {} // X"))).files[0].messages).toHaveLength(1);
  expect(refusal(saved('option go_package = "X";'))).toMatch(/^a.proto:2:22: .* Save the file as UTF-8/);
});

test("paths that lead to no schema are named", () => {
  const folder = tempFolder({ "notes.txt": "hello", "empty/x.txt": "", "broken/x.txt": "" });
  symlinkSync("gone.proto", join(folder, "broken/a.proto"));
  expect(refusalOf(folder, "nope.proto")).toBe("nope.proto: no such file or folder");
  expect(refusalOf(folder, "empty")).toBe("there are no .proto files in empty");
  expect(refusalOf(folder, "broken")).toBe("broken/a.proto: no such file or folder");
  expect(refusalOf(folder, "notes.txt")).toMatch(/^notes.txt: not a descriptor set/);
  expect(() => load([])).toThrow("no schema was given");
  expect(() => load(undefined)).toThrow("a schema is loaded from a path");
});

test("a line break in a file's name cannot become an argument of protoc", () => {
  expect(refusal({ "a\n--cpp_out=.\n.proto": proto() })).toContain(
    "cannot hold a backslash or a control character",
  );
});

test("each limit is refused by its name", () => {
  const chain = {
    "a.proto": proto('import "b.proto";'),
    "b.proto": proto('import "c.proto";'),
    "c.proto": proto(),
  };
  expect(refusal(chain, ".", { maxBytes: 60 })).toMatch(/too large \(maxBytes is 60\)/);
  expect(refusal(chain, ".", { maxImportDepth: 2 })).toMatch(/^b.proto:2:1: .*\(maxImportDepth is 2\)/);
  expect(load(tempFolder(chain), { maxImportDepth: 3 }).files).toHaveLength(3);
  const deep = { "a.proto": proto(`option (x) = ${"{a".repeat(100_000)}`) };
  expect(refusal(deep)).toMatch(/^a.proto:2:214: the schema nests too deeply \(maxDepth is 100\)/);
});

test("a misspelt option is an error", () => {
  expect(() => load(".", { includeDir: ["a"] })).toThrow('Did you mean "includeDirs"?');
  expect(() => load(".", { includeDirs: "a" })).toThrow("includeDirs must be a list of folders");
  expect(() => load(".", { maxDepth: 0 })).toThrow("maxDepth must be a number of at least 1");
});

test("warnings name the user's file, also from the cache", () => {
  const folder = tempFolder({
    "p/a.proto": proto('import "google/protobuf/any.proto";'),
  });
  const compile = () => compileSchemaSync(join(folder, "p"), { cache: join(folder, "cache") }).warnings;
  const warnings = compile();
  expect(warnings).toEqual([`${folder}/p/a.proto:2:1: Import google/protobuf/any.proto is unused.`]);
  expect(compile()).toEqual(warnings);
});

test("a protoc that cannot be run is reported", async ({ onTestFinished }) => {
  const folder = tempFolder({ "a.proto": proto() });
  vi.stubEnv("GRPCKIT_PROTOC", join(folder, "protoc"));
  onTestFinished(() => vi.unstubAllEnvs());
  expect(refusalOf(folder)).toMatch(/^cannot run protoc: .*GRPCKIT_PROTOC/);
  await expect(loadSchema(folder, { cache: false })).rejects.toThrow("cannot run");
});
