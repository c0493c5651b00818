import { existsSync, mkdirSync, renameSync, rmSync, statSync, utimesSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { proto, userProject } from "../../test/support/user-project.ts";
import { build } from "./build.ts";
import { clean } from "./clean.ts";
import { resolveProject } from "./settings/resolve-project.ts";

const manifest = "gen/.grpckit-manifest.json";
const settings = 'proto_paths = ["proto"]\npython_out = "gen"\ngenerate_grpc = false\ngenerate_pyi = false\n';

function shop(files = {}) {
  const user = userProject({
    "grpckit.toml": settings,
    "proto/shop/money.proto": proto("message Money {}"),
    "proto/shop/v1/order.proto": proto("message Order { Money total = 1; }", "shop/money.proto"),
    ...files,
  });
  const project = (flags) => resolveProject({ cwd: user.folder, ...flags });
  return {
    ...user,
    build: (flags, options) => build(project(flags), options),
    clean: () => clean(project()),
  };
}

const built = [
  "__init__.py",
  "shop/__init__.py",
  "shop/money_pb2.py",
  "shop/v1/__init__.py",
  "shop/v1/order_pb2.py",
];

test("two checkouts get the same bytes, manifest included", async () => {
  const [first, second] = [shop(), shop()];
  await Promise.all([first.build(), second.build()]);
  expect(first.list("gen")).toEqual(built);
  for (const name of [manifest, ...built.map((each) => `gen/${each}`)])
    expect(second.read(name)).toBe(first.read(name));
});

test("only files whose content changes are written, whatever line ends Git gave the others", async () => {
  const user = shop();
  await user.build();
  user.write("gen/shop/money_pb2.py", user.read("gen/shop/money_pb2.py").replaceAll("\n", "\r\n"));
  const before = statSync(user.path("gen/shop/money_pb2.py"));
  user.write("proto/shop/v1/order.proto", proto("message Order {}"));
  expect((await user.build()).written).toEqual([user.path("gen/shop/v1/order_pb2.py")]);
  expect(statSync(user.path("gen/shop/money_pb2.py"))).toMatchObject({
    ino: before.ino,
    mtimeMs: before.mtimeMs,
  });
});

describe("stale files", () => {
  test("go with their schema, and so do folders that this empties", async () => {
    const user = shop();
    await user.build();
    rmSync(user.path("proto/shop/v1"), { recursive: true });
    await user.build();
    expect(user.list("gen")).toEqual(built.slice(0, 3));
    expect(existsSync(user.path("gen/shop/v1"))).toBe(false);
  });

  test("go when the settings drop a generator or a root", async () => {
    const wider = `${settings.replace('"proto"', '"proto", "more"')}ts_out = "gen"`;
    const user = shop({ "grpckit.toml": wider, "more/extra.proto": proto("") });
    await user.build();
    expect(user.list("gen")).toEqual(expect.arrayContaining(["extra_pb2.py", "shop/money_pb.ts"]));
    user.write("grpckit.toml", settings);
    await user.build();
    expect(user.list("gen")).toEqual(built);
  });

  test("do not include what another build put in the same folder", async () => {
    const user = shop({ "more/extra.proto": proto("") });
    await user.build();
    await user.build({ roots: ["more"] });
    await user.build({ roots: ["proto/shop/money.proto"] });
    await user.build({ tsOut: "gen" });
    await user.build();
    expect(user.list("gen")).toEqual(
      [...built, "extra_pb2.py", "shop/money_pb.ts", "shop/v1/order_pb.ts"].sort(),
    );
  });

  test("go when a list of files from the shell has lost one", async () => {
    const user = shop();
    await user.build({ roots: ["proto/shop/money.proto", "proto/shop/v1/order.proto"] });
    rmSync(user.path("proto/shop/v1/order.proto"));
    await user.build({ roots: ["proto/shop/money.proto"] });
    expect(user.list("gen")).toEqual(built.slice(0, 3));
  });
});

test("the user's own and edited files survive builds and clean", async () => {
  const user = shop({ "gen/__init__.py": "", "gen/shop/mine_pb2.py": "mine" });
  await user.build();
  user.write("gen/shop/__init__.py", "VERSION = 1");
  await user.build();
  user.write("gen/shop/money_pb2.py", "edited");
  expect(user.clean().warnings).toEqual([expect.stringMatching(/money_pb2.py was edited/)]);
  expect(user.list("gen")).toEqual([
    "__init__.py",
    "shop/__init__.py",
    "shop/mine_pb2.py",
    "shop/money_pb2.py",
  ]);
  expect(user.read("gen/shop/__init__.py")).toBe("VERSION = 1");
  expect(existsSync(user.path(manifest))).toBe(false);
});

describe("a failed build leaves the last good output", () => {
  test.each([
    ["a mistake in a schema", (user) => user.write("proto/bad.proto", proto("message {")), "bad.proto:2"],
    [
      "a folder in a file's place",
      (user) => mkdirSync(user.path("gen/z/new_pb2.py"), { recursive: true }),
      "is a folder",
    ],
    ["a file in a folder's place", (user) => user.write("gen/z", ""), "cannot be written"],
    ["a link out of the folder", (user) => user.link("gen/z", user.path("proto")), "leads out of"],
    ["a newer manifest", (user) => user.write(manifest, '{"version": 2}'), "Upgrade grpckit"],
    ["a merge conflict in the manifest", (user) => user.write(manifest, "<<<<<<< HEAD"), "is damaged"],
  ])("after %s", async (_, spoil, message) => {
    const user = shop();
    await user.build();
    user.write("proto/shop/money.proto", proto("message Money { int32 cents = 1; }"));
    user.write("proto/y/new.proto", proto(""));
    user.write("proto/z/new.proto", proto(""));
    spoil(user);
    const state = () => [
      user.read(manifest),
      ...user.list("gen").map((name) => [name, user.read(`gen/${name}`)]),
    ];
    const before = state();
    await expect(user.build()).rejects.toThrow(message);
    expect(state()).toEqual(before);
    expect(existsSync(user.path("gen/y"))).toBe(false);
  });
});

test("clean follows neither a path in the manifest nor a link out of the folder", async () => {
  const user = shop();
  await user.build();
  const text = user.read(manifest);
  renameSync(user.path("gen/shop"), user.path("moved"));
  user.write(manifest, text.replace("shop/money_pb2.py", "../moved/money_pb2.py"));
  expect(() => user.clean()).toThrow("is damaged");
  user.write(manifest, text);
  user.link("gen/shop", user.path("moved"));
  expect(user.clean().removed).toEqual([user.path("gen/__init__.py")]);
  expect(user.list("moved")).toHaveLength(4);
});

test("a manifest of the first format is still read", () => {
  const files = { "old_pb2.py": "2cf24dba5fb0a30e26e8" };
  const stored = {
    version: 1,
    builds: [{ generator: "python", settings: "../grpckit.toml", roots: ["../proto"], files }],
  };
  const user = shop({ [manifest]: stored, "gen/old_pb2.py": "hello" });
  expect(user.clean().removed).toEqual([user.path("gen/old_pb2.py")]);
});

test("check reports what would change, and changes nothing", async () => {
  const user = shop();
  expect((await user.build({}, { check: true })).written).toHaveLength(5);
  expect(existsSync(user.path("gen"))).toBe(false);
  await user.build();
  rmSync(user.path("proto/shop/v1/order.proto"));
  expect((await user.build({}, { check: true })).removed).toHaveLength(2);
  expect(user.list("gen")).toEqual(built);
});

test("a missing or empty root is an error, even beside a good one", async () => {
  const user = shop({
    "empty/.venv/a.proto": "",
    "empty/node_modules/b.proto": "",
    "empty/.git/c.proto": "",
  });
  await expect(user.build({ roots: ["proto", "nope"] })).rejects.toThrow("nope: no such file or folder");
  await expect(user.build({ roots: ["proto", "empty"] })).rejects.toThrow(/no .proto files in .*empty/);
  await expect(user.build({ roots: ["empty"] })).rejects.toThrow(/no .proto files in .*empty/);
});

test("imports come from node_modules last, and a root in there keeps its own names", async () => {
  const user = shop({
    "node_modules/@acme/schemas/tax.proto": proto("message Tax {}"),
    "node_modules/vendor/rates/rate.proto": proto("message Rate { Tax tax = 1; }", "@acme/schemas/tax.proto"),
  });
  await user.build({ roots: ["node_modules/vendor"], tsOut: "ts" });
  expect(user.list("ts")).toEqual(["@acme/schemas/tax_pb.ts", "rates/rate_pb.ts"]);
});

test("the TypeScript settings reach the generated code", async () => {
  const keys = `ts_out = "ts"\nts_runtime = "grpckit"\nts_options = ["target=js"]\nts_packages = { "acme/" = "acme" }`;
  const user = shop({
    "grpckit.toml": `proto_paths = "own"\nlibrary_paths = "lib"\n${keys}`,
    "own/a.proto": proto("message A { Tax tax = 1; }", "acme/tax.proto"),
    "lib/acme/tax.proto": proto("message Tax {}"),
  });
  await user.build();
  expect(user.list("ts")).toEqual(["a_pb.js"]);
  expect(user.read("ts/a_pb.js").match(/(?<=from )".*";$/gm)).toEqual([
    '"grpckit/protobuf/codegenv2";',
    '"acme";',
  ]);
});

test("__init__.py never hides a namespace that other packages share", async () => {
  const user = shop({
    "proto/google/mine/a.proto": proto(""),
    "proto/acme/b.proto": proto("message B { C c = 1; }", "acme/common/c.proto"),
    "proto/corp/d.proto": proto(""),
    "lib/acme/common/c.proto": proto("message C {}"),
    ".venv/lib/python3.11/site-packages/corp/other/__init__.py": "",
  });
  const inits = (folder) => user.list(folder).filter((name) => name.endsWith("__init__.py"));
  await user.build({ includeDirs: ["lib"], pythonImports: "absolute" });
  expect(inits("gen")).toEqual(["shop/__init__.py", "shop/v1/__init__.py"]);
  await user.build({ includeDirs: ["lib"], pythonOut: "src/google" });
  expect(inits("src/google")).toEqual([]);
});

describe("a build with nothing changed", () => {
  /** Builds until one is skipped. The first is not remembered if it starts just after the files were written. */
  async function settled(files) {
    const user = shop({
      "grpckit.toml": `${settings}library_paths = ["first", "lib"]`,
      "first/keep": "",
      ...files,
    });
    await vi.waitFor(async () => {
      const progress = vi.fn();
      await user.build({}, { progress });
      expect(progress).not.toHaveBeenCalled();
    }, 20_000);
    return user;
  }
  const library = {
    "lib/tax.proto": proto("message Tax {}"),
    "proto/a.proto": proto("message A { Tax t = 1; }", "tax.proto"),
  };

  test("is skipped, and still lists its files and warnings", async () => {
    const result = await (await settled(library)).build();
    expect(result).toMatchObject({
      schemas: 3,
      written: [],
      warnings: [expect.stringContaining("tax.proto"), expect.stringContaining("a.proto")],
    });
    expect(result.files).toHaveLength(6);
  });

  function editedInSecret(user) {
    const path = user.path("proto/a.proto");
    const { atime, mtime } = statSync(path);
    user.write("proto/a.proto", user.read("proto/a.proto").replace("A {", "B {"));
    utimesSync(path, atime, mtime);
  }

  test.each([
    ["an edit that keeps size and time", editedInSecret],
    ["a new schema", (user) => user.write("proto/shop/new.proto", proto(""))],
    ["a changed import", (user) => user.write("lib/tax.proto", proto("enum Tax { NONE = 0; }"))],
    [
      "a file that now hides an import",
      (user) => user.write("first/tax.proto", proto("enum Tax { NONE = 0; }")),
    ],
    ["a deleted output", (user) => rmSync(user.path("gen/a_pb2.py"))],
    ["an edited output", (user) => user.write("gen/a_pb2.py", "")],
  ])("is not skipped after %s", async (_, change) => {
    const user = await settled(library);
    change(user);
    expect((await user.build()).written).toHaveLength(1);
  });
});
