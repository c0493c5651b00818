import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { cli, proto, userProject } from "../../support/user-project.ts";
import { pythonEnv } from "../support/install.ts";

let builder: string;
let peer: string;

beforeAll(async () => {
  builder = await pythonEnv("hatch", ["hatchling==1.33.0"]);
  peer = await pythonEnv("hatch-protobuf", [
    "hatchling==1.33.0",
    "hatch-protobuf==0.5.0",
    "grpcio-tools==1.86.0",
    "mypy-protobuf==5.1.0",
  ]);
});

const project = `[build-system]
requires = ["hatchling==1.33.0"]
build-backend = "hatchling.build"

[project]
name = "my-shop"
version = "1.0"
dependencies = ["grpcio==1.86.0", "protobuf==7.37.1"]
`;

async function withHook(files, cwd) {
  const user = userProject(files, []);
  user.write("node_modules/.bin/grpckit", `#!${process.execPath}\nimport(${JSON.stringify(cli)});`, {
    mode: 0o755,
  });
  const run = (program, ...args) => user.output(program, args, { cwd });
  const listing = "import sys, zipfile; print(*sorted(zipfile.ZipFile(sys.argv[1]).namelist()), sep='\\n')";
  const inWheel = async (path) =>
    (await run(builder, "-c", listing, path)).split("\n").filter((name) => /\.pyi?$|py\.typed$/.test(name));
  return { ...user, run, inWheel, addHook: () => run(process.execPath, cli, "build", "--hatch-hook") };
}

test("a wheel ships ignored, generated files from a monorepo, and so does an sdist, with no grpckit", async () => {
  const user = await withHook(
    {
      "protos/base/unit-price.proto": proto("message Price { int32 cents = 1; }"),
      "protos/shop/order.proto": proto(
        "service Orders { rpc Pay(Price) returns (Price); }",
        "base/unit-price.proto",
      ),
      "py/pyproject.toml": `${project}[tool.grpckit]\nproto_paths = ["../protos"]\npython_out = "src/my_shop/gen"`,
      "py/.gitignore": "gen/\n",
      "py/src/my_shop/__init__.py": "",
    },
    "py",
  );
  await user.addHook();
  await user.run(builder, "-m", "hatchling", "build", "-d", "../dist");
  const wheel = "my_shop-1.0-py2.py3-none-any.whl";
  const generated = user.list("py/src");
  expect(generated).toContain("my_shop/gen/base/unit_price_pb2.pyi");
  expect(await user.inWheel(`../dist/${wheel}`)).toEqual(generated);

  await user.run(builder, "-m", "hatchling", "build", "--clean-only", "-d", "../none");
  expect(user.list("py/src")).toEqual(["my_shop/__init__.py"]);
  for (const gone of ["node_modules", "protos"]) rmSync(user.path(gone), { recursive: true });
  const pip = [builder, "-m", "pip", "-q", "--disable-pip-version-check"];
  const sdist = "../dist/my_shop-1.0.tar.gz";
  await user.run(
    ...pip,
    "wheel",
    "--no-build-isolation",
    "--no-deps",
    "--no-cache-dir",
    "-w",
    "../again",
    sdist,
  );
  expect(await user.inWheel(`../again/${wheel}`)).toEqual(generated);

  await user.run(builder, "-m", "venv", "--without-pip", "../clean");
  const clean = user.path("clean/bin/python");
  await user.run(...pip, "--python", clean, "install", "--no-compile", `../dist/${wheel}`);
  const use = `from my_shop.gen.shop.order_pb2_grpc import OrdersStub
from my_shop.gen.base.unit_price_pb2 import Price
print(Price(cents=5).cents, OrdersStub.__module__)`;
  expect(await user.run(clean, "-I", "-c", use)).toBe("5 my_shop.gen.shop.order_pb2_grpc\n");
});

test("a project on hatch-protobuf and mypy-protobuf gets the same files and imports without either", async () => {
  const user = await withHook({
    "pyproject.toml": `${project}
[tool.hatch.build.hooks.protobuf]
dependencies = ["hatch-protobuf", "mypy-protobuf"]
generate_pyi = false

[[tool.hatch.build.hooks.protobuf.generators]]
name = "mypy"
outputs = ["{proto_path}/{proto_name}_pb2.pyi"]

[[tool.hatch.build.hooks.protobuf.generators]]
name = "mypy_grpc"
outputs = ["{proto_path}/{proto_name}_pb2_grpc.pyi"]
`,
    ".gitignore": "*_pb2*\n",
    "src/my_shop/__init__.py": "",
    "src/my_shop/price.proto": proto("message Price {}"),
    "src/my_shop/v1/order.proto": proto("message Order { Price price = 1; }", "my_shop/price.proto"),
  });
  const wheel = "dist/my_shop-1.0-py2.py3-none-any.whl";
  const build = ["-m", "hatchling", "build", "-t", "wheel"];
  const ownImport = () => /^from my_shop.*/m.exec(user.read("src/my_shop/v1/order_pb2.py"))[0];
  await user.output(peer, build, { env: { PATH: `${dirname(peer)}:${process.env.PATH}` } });
  const before = [await user.inWheel(wheel), ownImport()];
  expect(before[0]).toHaveLength(9);

  await user.addHook();
  await user.run(builder, ...build);
  expect(user.read("src/my_shop/v1/order_pb2.pyi")).toContain("grpckit");
  expect([await user.inWheel(wheel), ownImport()]).toEqual(before);
});

test("the hook says so when grpckit is not installed", async () => {
  const user = await withHook({ "pyproject.toml": `${project}[tool.grpckit]`, "my_shop/__init__.py": "" });
  await user.addHook();
  const build = user.output(builder, ["-m", "hatchling", "build"], {
    env: { GRPCKIT: join(user.folder, "absent") },
  });
  await expect(build).rejects.toThrow("This project needs grpckit to build");
});
