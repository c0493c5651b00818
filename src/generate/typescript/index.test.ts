import { createRequire } from "node:module";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { proto, userProject } from "../../../test/support/user-project.ts";
import { loadSchemaSync } from "../../schema/load.ts";
import { generateTypeScript } from "./index.ts";

function generate(files, options) {
  const user = userProject(files, []);
  const schema = loadSchemaSync(user.path(Object.keys(files)[0]), { includeDirs: [user.folder] });
  return Object.fromEntries(
    generateTypeScript(schema.files, options).map(({ path, content }) => [path, content]),
  );
}

const importsOf = (code) => [
  ...new Set([...code.matchAll(/^(?:import|const) .*"(.*)"\)?;$/gm)].map((match) => match[1])),
];

const library = {
  "app/a.proto": proto(
    "message A { Result r = 1; Tax tax = 2; Rate rate = 3; google.protobuf.Empty none = 4; }",
    "grpc_helper_api/common.proto",
    "acme/tax.proto",
    "google/protobuf/empty.proto",
  ),
  "acme/tax.proto": proto('import public "rates/rate.proto"; message Tax {}'),
  "rates/rate.proto": proto("message Rate {}"),
};

test("imports that no package provides are generated too, without the TypeScript compiler", () => {
  const modules = generate(library);
  expect(Object.keys(modules).sort()).toEqual(["acme/tax_pb.ts", "app/a_pb.ts", "rates/rate_pb.ts"]);
  expect(importsOf(modules["app/a_pb.ts"])).toEqual(
    expect.arrayContaining([
      "grpckit/api",
      "@bufbuild/protobuf/wkt",
      "../acme/tax_pb.js",
      "../rates/rate_pb.js",
    ]),
  );
  const loaded = Object.keys(createRequire(import.meta.url).cache);
  expect(loaded.filter((path) => path.endsWith("protoc-gen-es-plugin.js"))).toHaveLength(1);
  expect(loaded.filter((path) => path.endsWith("lib/typescript.js"))).toEqual([]);
});

test.each([
  [{ "acme/": "@acme/schemas/gen/" }, "@acme/schemas/gen/tax_pb.js"],
  [{ "acme/": "@acme/schemas" }, "@acme/schemas"],
  [{ "acme/": "@acme/schemas", "acme/tax.proto": "tax" }, "tax"],
])("with the packages %j, a library is imported from %s", (packages, specifier) => {
  const modules = generate(library, { packages: new Map(Object.entries(packages)) });
  expect(Object.keys(modules).sort()).toEqual(["app/a_pb.ts", "rates/rate_pb.ts"]);
  expect(importsOf(modules["app/a_pb.ts"])).toContain(specifier);
});

test("parameters reach protoc-gen-es, and every form of module is linked", () => {
  const parameters = ["target=js+dts", "js_import_style=legacy_commonjs", "import_extension=none"];
  const modules = generate(library, { parameters });
  for (const path of ["app/a_pb.js", "app/a_pb.d.ts"]) {
    expect(importsOf(modules[path])).toEqual(expect.arrayContaining(["grpckit/api", "../acme/tax_pb"]));
  }
  expect(() => generate(library, { parameters: ["json_type=true"] })).toThrow("json_type=true");
});

test("comments and default values stay text", () => {
  const text = `/// <reference path="evil.ts" />
// @ts-nocheck
// one\u2028evil(); two\u2029evil();
syntax = "proto2";
// */ evil(); /*
message A { optional string s = 1 [default = "*/ evil(); /*\\nimport { a } from \\"b\\";"]; }`;
  const { "a_pb.ts": code } = generate({ "a.proto": text });
  expect(code).toContain("evil()");
  expect(code).not.toMatch(/^\/\/(\/ <| @ts)/m);
  expect(transformSync(code, { loader: "ts", minifyWhitespace: true }).code).not.toContain("evil");
});
