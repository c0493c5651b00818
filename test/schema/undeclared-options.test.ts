import { getOption } from "@bufbuild/protobuf";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadSchema } from "../../src/index.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { load, namesOf, proto, refusalOf } from "./support.ts";

function warningsIn(folder) {
  const spy = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([warning]) => String(warning).replace(`${folder}/`, ""));
}

const declaring = (name, declaration) =>
  proto(`package ${name};`, 'import "google/protobuf/descriptor.proto";', declaration);

test("an option that grpckit knows is imported for every file that uses it, and keeps its value", async () => {
  const service = (name) =>
    proto(
      `package ${name}; message M { string id = 1 [(buf.validate.field).required = true]; }`,
      `service S { rpc Get(M) returns (M) { option (google.api.http) = { get: "/${name}" }; } }`,
    );
  const folder = tempFolder({ "a.proto": service("a"), "b.proto": service("b"), "c.proto": service("c") });
  const warnings = warningsIn(folder);
  const { registry, services } = await loadSchema(folder, { cache: false });
  const http = registry.getExtension("google.api.http");
  expect(services.map(({ methods }) => getOption(methods[0], http).pattern.value)).toEqual([
    "/a",
    "/b",
    "/c",
  ]);
  const rules = getOption(registry.getMessage("c.M").fields[0], registry.getExtension("buf.validate.field"));
  expect(rules.required).toBe(true);
  expect(warnings()).toEqual([]);
});

test("so is one that the schema declares in another file, unless that would close a circle", () => {
  const folder = tempFolder({
    "opts/fast.proto": declaring("opts", "extend google.protobuf.FileOptions { bool fast = 5000; }"),
    "opts/slow.proto": declaring(
      "opts",
      'import "a.proto"; extend google.protobuf.FileOptions { bool slow = 5001; }',
    ),
    "a.proto": proto("option (opts.fast) = true;", "option (opts.slow) = true;"),
  });
  const warnings = warningsIn(folder);
  expect(namesOf(load(folder).files[0].dependencies)).toEqual(["opts/fast.proto"]);
  expect(warnings()).toEqual([
    expect.stringMatching(/^a.proto:3:1: the option \(opts.slow\) is not defined/),
  ]);
});

test("any other is dropped wherever it stands, with one warning, and its neighbours stay", () => {
  const text = (name) => `syntax = "proto2";
package ${name};
option (gogoproto.all) = true; option java_package = "kept"; option ( .gogoproto . all ).x = 1;
// The comment stays. option (in.comment) = 1;
message M {
  option (gogoproto.all) = { text: "; ] }" list: [1, 2] [an.extension]: < a: 1 > };
  optional string only = 1 [(gogoproto.all) = -1.5];
  optional string first = 2 [(gogoproto.all) = "a" "b", default = "[(in.text) = 1]"];
  optional string last = 3 [json_name = "end", (gogoproto.all).deep = { a: [1, 2] }];
  optional string around = 4 [(gogoproto.all) = 1, /* , */ (mine) = 2, deprecated = true, (mine) = 3];
  optional string both = 5 [(mine) = 1,
    (gogoproto.all) = 2];
  oneof choice { option (mine) = 1; string option = 6; }
  extensions 100 to 200 [(mine) = 1];
}
enum E { option (mine) = 1; ZERO = 0 [(mine) = 1]; }
service S { option (mine) = 1; rpc R(M) returns (M) { option (mine) = 1; option deprecated = true; } }`;
  const folder = tempFolder({ "a.proto": text("a"), "b.proto": text("b") });
  const warnings = warningsIn(folder);
  const [, file] = load(folder).files;
  const { field } = file.messages[0];
  expect(file.proto.options.javaPackage).toBe("kept");
  expect([field.first.getDefaultValue(), field.last.jsonName, field.around.deprecated]).toEqual([
    "[(in.text) = 1]",
    "end",
    true,
  ]);
  expect(file.services[0].methods[0].deprecated).toBe(true);
  expect(warnings()).toEqual([
    'a.proto:3:1: the option (gogoproto.all) is not defined, so it is ignored. To keep it, import "gogoproto/gogo.proto".',
    expect.stringMatching(/^a.proto:10:\d+: the option \(mine\) .* import the file that declares it/),
  ]);
});

test("options that are declared are left alone, also in a message and through a public import", () => {
  const folder = tempFolder({
    "opts.proto": declaring(
      "shop",
      "message Box { extend google.protobuf.FieldOptions { int32 size = 5000; } }",
    ),
    "facade.proto": proto('import public "opts.proto";'),
    "a.proto": proto(
      'package shop.v1; import "facade.proto";',
      "message M { int32 n = 1 [(gone) = 1, (Box.size) = 7]; }",
    ),
  });
  warningsIn(folder);
  const { registry } = load(folder);
  expect(getOption(registry.getMessage("shop.v1.M").fields[0], registry.getExtension("shop.Box.size"))).toBe(
    7,
  );
});

test("a misspelt rule stays an error, and so does any other mistake, at its own place", () => {
  const field = "message M { string a = 1 [(buf.validate.feild).required = true]; }";
  for (const head of ["", 'import "buf/validate/validate.proto";']) {
    expect(refusalOf(tempFolder({ "a.proto": proto(head, field) }))).toContain(
      "the option (buf.validate.feild) is not defined",
    );
  }
  const mixed = {
    "a.proto": proto("option (gone) = 1;"),
    "b.proto": proto("option (gone) = 1; message B { Nope n = 1; }"),
  };
  expect(refusalOf(tempFolder(mixed))).toBe('b.proto:2:32: "Nope" is not defined.');
});
