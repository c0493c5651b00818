// Other people's schemas, as their packages ship them.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { proto, repository, userProject } from "../../support/user-project.ts";
import { googleapisPython } from "../python/environments.ts";
import { npmPackages, pythonEnv } from "../support/install.ts";

const importAll = join(import.meta.dirname, "../python/programs/import_all.py");
const tsc = join(repository, "node_modules/typescript/bin/tsc");
const env = { PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION: "upb" };
let packages: string;
let python: string;
let validating: string;

beforeAll(async () => {
  [packages, python, validating] = await Promise.all([
    npmPackages("schemas", [
      "@protobufs/amino@0.0.11",
      "@protobufs/cosmos@0.1.0",
      "@protobufs/cosmos_proto@0.0.10",
      "@protobufs/gogoproto@0.0.10",
      "@protobufs/google@0.0.10",
      "@protobufs/tendermint@0.0.10",
      "@grpc/grpc-js-xds@1.14.1",
      "etcd3@1.1.2",
    ]),
    googleapisPython(),
    pythonEnv("protovalidate", ["grpcio==1.86.0", "protobuf==7.37.1", "protovalidate==2.1.0"]),
  ]);
});

/** Builds, checks the TypeScript and loads it, and gives the number of Python modules that import. */
async function modulesBuilt(user, interpreter, ...args) {
  const built = await user.grpckit("build", ...args, "--python-out", "app/gen", "--ts-out", "ts");
  expect(built, built.stderr).toMatchObject({ code: 0 });
  user.write("package.json", '{ "type": "module" }');
  const compilerOptions = {
    module: "nodenext",
    target: "es2022",
    strict: true,
    types: [],
    rootDir: "ts",
    outDir: "js",
  };
  user.write("tsconfig.json", JSON.stringify({ compilerOptions, include: ["ts"] }));
  await user.output(process.execPath, [tsc]);
  user.write(
    "all.js",
    user
      .list("js")
      .map((name) => `import "./js/${name}";`)
      .join("\n"),
  );
  await user.output(process.execPath, ["all.js"]);
  cpSync(importAll, user.path("import_all.py"));
  return Number(await user.output(interpreter, ["import_all.py", "app.gen"], { env }));
}

test("the Cosmos SDK, with gogoproto and its own copies of Google's files", async () => {
  const args = [join(packages, "@protobufs"), "--python-libraries", "generate"];
  expect(await modulesBuilt(userProject(), python, ...args)).toBe(214);
});

test("xDS, with protoc-gen-validate from another folder", async () => {
  const [xds, validate] = ["xds", "protoc-gen-validate"].map((name) =>
    join(packages, "@grpc/grpc-js-xds/deps", name),
  );
  expect(
    await modulesBuilt(userProject(), python, xds, "-I", validate, "--python-libraries", "generate"),
  ).toBe(66);
});

test("etcd, which uses google.api.http and does not import it", async () => {
  expect(await modulesBuilt(userProject(), python, join(packages, "etcd3/proto"))).toBe(6);
});

test("a buf workspace with protovalidate, whose rules Python's validator then enforces", async () => {
  const user = userProject({
    "buf.yaml":
      "version: v2\nmodules:\n  - path: apis\n  - path: common\ndeps:\n  - buf.build/bufbuild/protovalidate\n",
    "common/units/size.proto": proto("package units; message Size { int32 mm = 1; }"),
    "apis/shop/item.proto": proto(
      "package shop; message Item { units.Size size = 1 [(buf.validate.field).required = true]; }",
      "units/size.proto",
      "buf/validate/validate.proto",
    ),
  });
  expect(await modulesBuilt(user, validating, ".")).toBe(6);
  const check = `import protovalidate
from app.gen.shop.item_pb2 import Item
print([len(protovalidate.collect_violations(item)) for item in (Item(), Item(size={"mm": 1}))])`;
  expect(await user.output(validating, ["-c", check])).toBe("[1, 0]\n");
});
