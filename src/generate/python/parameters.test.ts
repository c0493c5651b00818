import { describe, expect, test } from "vitest";
import { parseImportMappings, parsePythonImports, parsePythonParameter } from "./index.ts";

const optionsOf = (generator, parameter) => parsePythonParameter(generator, parameter).options;

test.each([
  ["python", { messages: true }],
  ["grpc_python", { grpc: true }],
  ["pyi", { messageStubs: "protoc" }],
  ["mypy", { messageStubs: "strict" }],
  ["mypy_grpc", { grpcStubs: true }],
])("--%s_out writes its own kind of file, with protoc's imports", (generator, kind) => {
  const nothing = { messages: false, grpc: false, messageStubs: false, grpcStubs: false };
  expect(optionsOf(generator, "")).toEqual({ ...nothing, imports: "absolute", ...kind });
});

test.each([
  ["python", "pyi_out", { messages: true, messageStubs: "protoc" }],
  ["python", "imports=app.gen", { imports: { package: "app.gen" } }],
  ["grpc_python", "grpc_2_0,vendor.", { stripModulePrefix: "vendor." }],
  ["mypy", "quiet, readable_stubs", { quiet: true, readableStubs: true }],
  ["mypy", "quiet=false", { quiet: false }],
  ["mypy", "relax_strict_optional_primitives", { relaxStrictOptionalPrimitives: true }],
  ["mypy", "use_default_deprecation_warning", { useDefaultDeprecationWarnings: true }],
  ["mypy_grpc", "generate_concrete_servicer_stubs", { generateConcreteServicerStubs: true }],
  ["mypy_grpc", "only_sync", { only: "sync" }],
  ["mypy_grpc", "sync_only", { only: "sync" }],
  ["mypy_grpc", "only_async,async_only", { only: "async" }],
  [
    "all",
    "generate_grpc=false",
    { imports: "relative", grpc: false, grpcStubs: false, messageStubs: "strict" },
  ],
  ["all", "generate_pyi=false,generate_grpc", { grpc: true, grpcStubs: false, messageStubs: false }],
])("%s reads %s", (generator, parameter, expected) => {
  expect(optionsOf(generator, parameter)).toMatchObject(expected);
});

test.each([
  ["mypy_grpc", "only_sync,async_only", /exclude each other/],
  ["mypy", "quiet=maybe", /quiet is true or false, not "maybe"/],
  ["python", "replace_import_packages", /Did you mean "replace_import_package"/],
  ["python", "constructor", /no parameter "constructor"/],
])("%s refuses %s", (generator, parameter, error) => {
  expect(() => parsePythonParameter(generator, parameter)).toThrow(error);
});

test("a word that mypy-protobuf would let pass is a warning", () => {
  expect(parsePythonParameter("mypy", "readable_stub").warnings).toEqual([
    '--mypy_out has no parameter "readable_stub". Did you mean "readable_stubs"?',
  ]);
});

test.each(["", "a..b", ".a", "a b", "a/b", "a;import os"])("%j is no way to import", (text) => {
  expect(() => parsePythonImports(text)).toThrow(/"relative", "absolute" or a package/);
});

describe("replace_import_package", () => {
  test("without a value, makes imports at the root relative", () => {
    expect([...optionsOf("python", "replace_import_package").replaceImportPackage]).toEqual([["", "."]]);
  });

  test("adds up when repeated, and the last entry wins", () => {
    const parameter = "replace_import_package=a|b;__proto__|..c,replace_import_package=a|d.e";
    expect([...optionsOf("mypy", parameter).replaceImportPackage]).toEqual([
      ["a", "d.e"],
      ["__proto__", "..c"],
    ]);
  });

  test.each([
    [".a|b", "character 1: the old package cannot be relative"],
    [";a|b", "character 1: a mapping is empty"],
    ["a|b;;c|d", "character 5: a mapping is empty"],
    ["a|b;", 'character 4: nothing follows the last ";"'],
    ["a|b;cd", 'character 7: "|" is missing'],
    ["a|", "character 3: the new package is empty"],
    ["a|b|c", 'character 4: a second "|"'],
    ["a|b-c", 'character 4: "-" cannot be part'],
    ["a|b..c", "character 4: a name must follow this dot"],
  ])("refuses %s", (text, error) => {
    expect(() => parseImportMappings(text)).toThrow(error);
  });
});
