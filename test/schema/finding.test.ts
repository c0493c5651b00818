import { symlinkSync } from "node:fs";
import { join, posix } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { expect, test } from "vitest";
import { commentOf } from "../../src/describe/comments.ts";
import { loadSchema } from "../../src/index.ts";
import { compileSchemaSync } from "../../src/schema/compile/compile.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { google, load, namesOf, proto } from "./support.ts";

test("a file is named below the first include folder that holds it, else below the folder given", () => {
  const folder = tempFolder({ "a/b/c/x.proto": proto() });
  const nameOf = (source, ...dirs) => {
    return namesOf(load(join(folder, source), { includeDirs: dirs.map((dir) => join(folder, dir)) }).files);
  };
  expect(nameOf("a/b/c/x.proto")).toEqual(["x.proto"]);
  expect(nameOf("a/b")).toEqual(["c/x.proto"]);
  expect(nameOf("a/b/c", "elsewhere", "a", ".")).toEqual(["b/c/x.proto"]);
});

test("imports reach one and the same file however they are written", () => {
  const place = fc.array(fc.constantFrom("a", "b c", "@é", "-d"), { maxLength: 3 });
  const styles = [
    (_, to) => to,
    (from, to) => posix.relative(posix.dirname(from), to),
    (from, to) => `./${posix.relative(posix.dirname(from), to)}`,
    (_, to) => to.replaceAll("/", "\\\\"),
    (_, to) => `./${to.replaceAll("/", "//")}`,
  ];
  const file = fc.tuple(place, fc.array(fc.constantFrom(...styles), { minLength: 6, maxLength: 6 }));
  fc.assert(
    fc.property(fc.array(file, { minLength: 2, maxLength: 6 }), (files) => {
      const names = files.map(([folders], index) => [...folders, `f${index}.proto`].join("/"));
      const texts = files.map(([, style], index) => {
        const imports = names.slice(0, index).map((to, at) => `import "${style[at](names[index], to)}";`);
        return [names[index], proto(...imports, `message M${index} {}`)];
      });
      const { registry } = load(tempFolder(Object.fromEntries(texts)));
      expect(namesOf(registry.files).sort()).toEqual(names.toSorted());
      expect(registry.getFile(names.at(-1)).proto.dependency).toEqual(names.slice(0, -1));
    }),
    { numRuns: 20 },
  );
});

test("a lone file can import from outside its folder", () => {
  const folder = tempFolder({
    "api/kv.proto": proto('import "../common/x.proto";', "message Kv { X x = 1; }"),
    "common/x.proto": proto('import "y.proto";', "message X { Y y = 1; }"),
    "common/y.proto": proto("message Y {}"),
  });
  const { registry } = load(join(folder, "api/kv.proto"));
  expect(namesOf(registry.files)).toEqual(["common/y.proto", "common/x.proto", "kv.proto"]);
});

test("an include folder wins over the importer's own, as in protoc", () => {
  const folder = tempFolder({
    "common.proto": proto("package top;"),
    "a/common.proto": proto("package near;"),
    "a/plain.proto": proto('import "common.proto";'),
    "a/dotted.proto": proto('import "./common.proto";'),
  });
  const imported = (name) => load(folder).registry.getFile(name).dependencies[0].proto.package;
  expect([imported("a/plain.proto"), imported("a/dotted.proto")]).toEqual(["top", "near"]);
});

test("files of one name in a list all load, but a build refuses them", () => {
  const service = (name) =>
    proto(`package ${name};`, 'import "types.proto";', "service S { rpc A(T) returns (T); }");
  const folder = tempFolder({
    "a/service.proto": service("a"),
    "a/types.proto": proto("package a; message T {}"),
    "b/service.proto": service("b"),
    "b/types.proto": proto("package b; message T {}"),
  });
  const paths = ["a", "b"].map((name) => join(folder, name, "service.proto"));
  expect(
    load(paths)
      .services.map(({ methods }) => methods[0].input.typeName)
      .sort(),
  ).toEqual(["a.T", "b.T"]);
  expect(() => compileSchemaSync(paths)).toThrow('would both be imported as "service.proto"');
});

test("a vendored copy of a file is that file", () => {
  const money = proto("message Money {}");
  const folder = tempFolder({ "a/money.proto": money, "b/money.proto": money });
  expect(namesOf(load([join(folder, "a"), join(folder, "b")]).files)).toEqual(["money.proto"]);
});

test("links are followed once, and what is not the project's own is passed over", () => {
  const junk = "not a schema";
  const folder = tempFolder({
    "tree/a.proto": proto('import "linked/b.proto";'),
    "outside/b.proto": proto("message B {}"),
    "tree/._a.proto": junk,
    "tree/node_modules/x.proto": junk,
    "tree/.git/x.proto": junk,
    "tree/env/pyvenv.cfg": "",
    "tree/env/x.proto": junk,
  });
  symlinkSync("../outside", join(folder, "tree/linked"));
  symlinkSync(".", join(folder, "tree/loop"));
  symlinkSync("../outside/b.proto", join(folder, "tree/same.proto"));
  expect(namesOf(load(join(folder, "tree")).files)).toEqual(["a.proto", "linked/b.proto"]);
});

test.each([
  ["UTF-16 and CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["big-endian UTF-16 without a mark", (text) => Buffer.from(text, "utf16le").swap16()],
  ["Windows-1252", (text) => Buffer.from(text, "latin1")],
  ["old Mac line endings", (text) => text.replaceAll("\n", "\r")],
])("a file saved with %s loads like a clean one", (_, save) => {
  const text = proto('option java_package = "été";', "// Café", "message A {}");
  const [file] = load(tempFolder({ "a.proto": save(text) })).files;
  expect([file.proto.options.javaPackage, commentOf(file.messages[0])]).toEqual(["été", "Café"]);
});

test("more files load than a command line holds", () => {
  const deep = Array(14).fill("d".repeat(250)).join("/");
  const files = Array.from({ length: 640 }, (_, index) => [`${deep}/f${index}.proto`, proto()]);
  expect(files.join().length).toBeGreaterThan(2 ** 21);
  expect(load(tempFolder(Object.fromEntries(files))).files).toHaveLength(640);
});

test("the built-in schemas and the well-known types need no include folder", async () => {
  const text = proto(
    'import "grpc_helper_api/common.proto";',
    'import "google/protobuf/empty.proto";',
    "message A { Result r = 1; }",
  );
  const url = pathToFileURL(join(tempFolder({ "a.proto": text }), "a.proto"));
  const schema = await loadSchema(url, { cache: false });
  expect(schema.message("A").descriptor.fields[0].message.typeName).toBe("Result");
});

test("Google's schemas load under their own names with no include folder", () => {
  const pubsub = load(join(google, "google/pubsub/v1/pubsub.proto"));
  expect(namesOf(pubsub.files)).toEqual(["google/pubsub/v1/pubsub.proto"]);
  expect(pubsub.service("Subscriber").method.streamingPull.methodKind).toBe("bidi_streaming");
  const ai = load(join(google, "google/cloud/aiplatform/v1"));
  expect(ai.service("PredictionService").file.name).toBe("google/cloud/aiplatform/v1/prediction_service");
});
