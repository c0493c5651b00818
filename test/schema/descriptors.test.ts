import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fromBinary, getOption, toBinary, toJson } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { commentOf } from "../../src/describe/comments.ts";
import { printProto } from "../../src/describe/print.ts";
import { protocIncludeDir, protocPath } from "../../src/schema/compile/protoc.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { cases, google, load, namesOf, proto } from "./support.ts";

const names = ["legacy.proto", "modern.proto", "shop.proto"];
const schema = load(cases);
const hexOf = (file) => Buffer.from(toBinary(FileDescriptorProtoSchema, file)).toString("hex");

function protocSet(...flags) {
  const path = join(tempFolder(), "set.binpb");
  const includes = [cases, protocIncludeDir(), "proto"].map((folder) => `-I${folder}`);
  execFileSync(protocPath(), [...includes, `-o${path}`, ...flags, ...names]);
  return path;
}

test("the descriptors are protoc's own, with all imports and comments", () => {
  const set = fromBinary(
    FileDescriptorSetSchema,
    readFileSync(protocSet("--include_imports", "--include_source_info")),
  );
  expect([...schema.registry.files].map((file) => hexOf(file.proto))).toEqual(set.file.map(hexOf));
});

test("options in the whole text-format grammar are read", () => {
  const option = schema.registry.getExtension("zoo.legacy.rule");
  const rule = getOption(schema.message("Animal").descriptor, option);
  expect(toJson(option.message, rule, { registry: schema.registry })).toEqual({
    rules: [{ tags: ["a", "b"] }, { tags: ["c"] }],
    "[zoo.legacy.weight]": "9007199254740993",
  });
});

test("a descriptor set loads from a path, bytes or a message, in any order, and without standard imports", () => {
  const path = protocSet();
  const bytes = readFileSync(path);
  const message = fromBinary(FileDescriptorSetSchema, bytes);
  message.file.reverse();
  for (const source of [path, bytes, message, [path, join(cases, "shop.proto")]]) {
    const loaded = load(source);
    expect(namesOf(loaded.files)).toEqual(names);
    expect(loaded.services.map(({ typeName }) => typeName)).toEqual(["zoo.legacy.Keeper", "shop.Orders"]);
  }
});

test("a descriptor set that is incomplete, circular, invalid or too large says so", () => {
  const set = (...file) => ({ $typeName: FileDescriptorSetSchema.typeName, file });
  const file = (name, ...dependency) => ({ ...schema.files[1].proto, name, dependency });
  expect(() => load(set(file("a", "b")))).toThrow(/a imports "b".*--include_imports/);
  expect(() => load(set(file("a", "b"), file("b", "a")))).toThrow("files import each other: a -> b -> a");
  expect(() => load(set({ ...file("a"), package: "a;\nb" }))).toThrow("is not a package name");
  expect(() => load(set(file("a")), { maxBytes: 10 })).toThrow("maxBytes is 10");
});

test("comments are found for every kind of declaration, unless they are turned off", () => {
  const animal = schema.message("Animal").descriptor;
  const keeper = schema.service("Keeper");
  const { registry } = schema;
  const commented = [
    animal.file,
    animal,
    animal.field.mass,
    animal.oneofs[0],
    animal.field.cage,
    animal.field.name,
    registry.getExtension("zoo.legacy.nickname"),
    registry.getEnum("zoo.legacy.Diet").values[0],
    keeper,
    keeper.methods[0],
  ];
  expect(commented.map(commentOf)).toEqual([
    "Everything that proto2 can say.",
    "An animal.\n\nIt has two paragraphs.",
    "After the field.",
    "Where it is.",
    "Indoors.",
    "",
    "Given by the keeper.",
    "Leaves.",
    "Looks after animals.",
    "Has the name of its request.",
  ]);
  expect(commentOf(load(cases, { comments: false }).service("Keeper"))).toBe("");
});

/** What a file means, whatever the order of its nested types. */
function meaningOf(file, registry) {
  const json = toJson(FileDescriptorProtoSchema, { ...file.proto, sourceCodeInfo: undefined }, { registry });
  return JSON.parse(JSON.stringify(json), (key, value) => {
    return key === "nestedType" ? value.toSorted((a, b) => a.name.localeCompare(b.name)) : value;
  });
}

test.each([
  ["proto2, proto3 and editions", cases],
  ["Google's Pub/Sub", join(google, "google/pubsub/v1")],
])("printed files compile to what they were printed from: %s", (_, source) => {
  const original = load(source);
  const files = [...original.registry.files];
  const printed = load(
    tempFolder(Object.fromEntries(files.map((file) => [file.proto.name, printProto(file)]))),
  );
  for (const file of files) {
    const again = printed.registry.getFile(file.proto.name);
    expect(meaningOf(again, printed.registry)).toEqual(meaningOf(file, original.registry));
    expect(printProto(again)).toBe(printProto(file));
  }
});

test("a declaration is printed as a person would write it", () => {
  expect(printProto(schema.message("Query").descriptor)).toBe(
    "message Query {\n  // The order's id.\n  string order_id = 1;\n\n  int64 total = 2;\n\n  google.protobuf.Any attachment = 3;\n}\n",
  );
  expect(printProto(schema.service("Orders").method.sync)).toBe(
    "rpc Sync(stream Query) returns (stream Order);\n",
  );
});

test("a comment stays a comment in printed text", () => {
  const [file] = load(
    tempFolder({ "a.proto": proto("// a\u2028message B {}\fmessage C {}", "message A {}") }),
  ).files;
  expect(printProto(file.messages[0])).toBe("// a\n// message B {}\n// message C {}\nmessage A {}\n");
});
