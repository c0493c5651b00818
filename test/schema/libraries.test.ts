import { readFileSync } from "node:fs";
import { join } from "node:path";
import { toJson } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { file_buf_validate_validate } from "@bufbuild/protovalidate/gen/buf/validate/validate_pb.js";
import { expect, test } from "vitest";
import { findProtoFiles } from "../../src/schema/find/discover.ts";
import { librariesFolder } from "../../src/schema/find/libraries.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { load, proto } from "./support.ts";

const libraries = findProtoFiles(librariesFolder());

test("every file of the common libraries is imported with no include path", () => {
  const names = libraries.map((path) => path.slice(librariesFolder().length + 1));
  expect(names).toEqual(
    expect.arrayContaining([
      "buf/validate/validate.proto",
      "google/api/annotations.proto",
      "google/longrunning/operations.proto",
      "google/rpc/error_details.proto",
      "google/type/money.proto",
    ]),
  );
  const { files } = load(tempFolder({ "all.proto": proto(...names.map((name) => `import "${name}";`)) }));
  expect(files[0].dependencies.map((file) => file.proto.name)).toEqual(names);
});

test("each keeps its copyright notice, beside the licence", () => {
  for (const path of libraries) expect(readFileSync(path, "utf8"), path).toMatch(/^\/\/ Copyright/);
  expect(readFileSync(join(librariesFolder(), "LICENSE"), "utf8")).toContain("Apache License");
});

test("buf/validate compiles to the descriptor that the validator has", () => {
  const folder = tempFolder({ "a.proto": proto('import "buf/validate/validate.proto";') });
  const { registry } = load(folder, { comments: false });
  const json = (file) => toJson(FileDescriptorProtoSchema, file.proto, { registry });
  const declared = (file) =>
    JSON.parse(JSON.stringify(json(file), (key, value) => (key === "jsonName" ? undefined : value)));
  expect(declared(registry.getFile("buf/validate/validate.proto"))).toEqual(
    declared(file_buf_validate_validate),
  );
});

test.each([
  ["in an include folder", "vendor", "shop/v1/a.proto", ["vendor"]],
  ["in the folder given", "shop", "shop", []],
  ["beside the importing file", "shop/v1", "shop", []],
  ["at the top of the importing file's tree", ".", "shop/v1/a.proto", []],
])("the user's own copy wins %s", (_, place, source, includeDirs) => {
  const folder = tempFolder({
    "shop/v1/a.proto": proto(
      "package shop.v1;",
      'import "google/type/date.proto";',
      'import "google/api/annotations.proto";',
    ),
    [`${place}/google/type/date.proto`]: proto("package google.type;", "message Own {}"),
  });
  const { registry } = load(join(folder, source), {
    includeDirs: includeDirs.map((each) => join(folder, each)),
  });
  expect(registry.getMessage("google.type.Own")).toBeDefined();
  expect(registry.getMessage("google.type.Date")).toBeUndefined();
  expect(registry.getExtension("google.api.http")).toBeDefined();
});
