import { describe, expect, test } from "vitest";
import { proto } from "../support/user-project.ts";
import { buildable } from "./support.ts";

const flags = { roots: ["proto"], pythonOut: "gen" };
const settings = 'proto_paths = ["proto"]\npython_out = "gen"\n';

describe("exclusions", () => {
  const tree = {
    "proto/shop/item.proto": proto("package shop;"),
    "proto/shop/testdata/draft.proto": proto("", "not/shipped.proto"),
  };

  test.each([
    "testdata",
    "testdata/",
    "draft.proto",
    "dr*.proto",
    "**/testdata/**",
    "shop/testdata",
    "shop/{testdata,other}/*.proto",
    "proto/shop/testdata/**",
    "./proto/shop/testdata/draft.proto",
  ])("%s leaves a stray schema out", async (glob) => {
    const user = buildable(tree);
    await user.build({ ...flags, exclude: [glob] });
    expect(user.modules()).toEqual(["shop/item"]);
  });

  test("come from the flag and the settings together, and remove what was generated before", async () => {
    const user = buildable({
      ...tree,
      "proto/old/a.proto": proto(""),
      "grpckit.toml": `${settings}exclude = "testdata"`,
    });
    await user.build();
    expect(await user.grpckit("build", "--exclude", "old")).toMatchObject({ code: 0 });
    expect(user.modules()).toEqual(["shop/item"]);
  });

  test("leave a schema importable, and cannot leave nothing", async () => {
    const user = buildable({ "proto/a/a.proto": proto("", "b/b.proto"), "proto/b/b.proto": proto("") });
    await user.build({ ...flags, exclude: ["b"] });
    expect(user.modules()).toEqual(["a/a"]);
    expect(await user.refusal({ ...flags, exclude: ["*.proto"] })).toBe(
      "every .proto file in proto is excluded",
    );
  });

  test("are not needed for a copy of protobuf's own source", async () => {
    const user = buildable({
      "proto/shop/item.proto": proto("package shop;"),
      "proto/google/protobuf/util/json_format_proto3.proto": proto("", "google/protobuf/unittest.proto"),
    });
    expect(await user.warnings(flags)).toEqual([expect.stringContaining("protobuf's own source and tests")]);
    expect(user.modules()).toEqual(["shop/item"]);
    await user.build({ roots: ["proto/google", "proto/shop"], includeDirs: ["proto"], pythonOut: "again" });
    expect(user.modules("again")).toEqual(["shop/item"]);
  });
});

describe("a descriptor set as a root", () => {
  const imports = ["base/money.proto", "google/type/date.proto", "google/protobuf/any.proto"];
  const tree = {
    "proto/base/money.proto": proto("package base; message Money {}"),
    "proto/shop/item.proto": proto(
      `package shop;
       // For sale.
       message Item { base.Money unit_price = 1; google.type.Date made = 2; google.protobuf.Any more = 3; }
       service Items { rpc Get(Item) returns (Item); }`,
      ...imports,
    ),
  };
  const compile = (user, ...more) =>
    user.grpckit("protoc", "-Iproto", ...more, "-o", "set.binpb", "shop/item.proto");
  const all = (folder) => ({ pythonOut: folder, tsOut: folder, openapiOut: `${folder}/api.json` });

  test("gives the same code as its source, and follows a change to the set", async () => {
    const user = buildable(tree);
    const contents = (folder) => user.list(folder).map((name) => [name, user.read(`${folder}/${name}`)]);
    for (const money of ["message Money {}", "message Money { int32 cents = 1; }"]) {
      user.write("proto/base/money.proto", proto(`package base; ${money}`));
      await compile(user, "--include_imports", "--include_source_info");
      await user.build({ roots: ["proto"], ...all("gen") });
      await user.build({ roots: ["set.binpb"], ...all("again") });
      expect(contents("again")).toEqual(contents("gen"));
    }
    expect(user.modules("again")).toEqual(["base/money", "shop/item"]);
  });

  test("is built beside .proto files, and can have files excluded", async () => {
    const user = buildable({ ...tree, "more/own/a.proto": proto("package own;") });
    await compile(user, "--include_imports");
    await user.build({ roots: ["set.binpb", "more"], pythonOut: "gen", exclude: ["shop"] });
    expect(user.modules()).toEqual(["base/money", "own/a"]);
  });

  test("must be one, and hold its imports", async () => {
    const user = buildable({ ...tree, "notes.txt": "hello" });
    await compile(user);
    expect(await user.refusal({ ...flags, roots: ["set.binpb"] })).toContain("--include_imports");
    expect(await user.refusal({ ...flags, roots: ["notes.txt"] })).toMatch(
      /^notes.txt: not a descriptor set/,
    );
  });
});

test("comments in an unknown code page get a warning that names the file, on every build", async () => {
  const saved = Buffer.from(proto("// \xce\xef\xe8\xf1\xe0\xed\xe8\xe5\nmessage Item {}"), "latin1");
  const user = buildable({ "proto/shop/item.proto": saved });
  for (const name of ["one", "two"]) {
    user.write(`proto/shop/${name}.proto`, proto(""));
    expect(await user.warnings(flags)).toEqual([
      expect.stringMatching(/^proto\/shop\/item.proto:2:4: .* Save the file as UTF-8/),
    ]);
  }
});

test("undeclared options get one warning each, however often they are used", async () => {
  const rpc = (n) =>
    `rpc R${n}(M) returns (M) { option (google.api.http) = { get: "/r${n}" }; option (mine) = 1; }`;
  const service = (name) =>
    proto(`package ${name}; message M {} service S { ${[1, 2, 3].map(rpc).join("\n")} }`);
  const user = buildable({ "proto/shop/a.proto": service("a"), "proto/shop/b.proto": service("b") });
  expect(await user.warnings({ ...flags, quiet: true })).toEqual([
    expect.stringMatching(
      /^proto\/shop\/a.proto:2:\d+: the option \(google.api.http\) .* import "google\/api\/annotations.proto"/,
    ),
    expect.stringContaining("the option (mine) is not defined, so it is ignored"),
  ]);
  expect(user.read("gen/shop/b_pb2.py")).toContain("from google.api import annotations_pb2");
});

test("the user's copy of a common library in node_modules wins over grpckit's", async () => {
  const user = buildable({
    "proto/a/a.proto": proto("message A { google.type.Own own = 1; }", "google/type/date.proto"),
    "node_modules/google/type/date.proto": proto("package google.type; message Own {}"),
  });
  await user.build({ roots: ["proto"], tsOut: "ts" });
  expect(user.read("ts/google/type/date_pb.ts")).toContain("OwnSchema");
});

describe("an empty output path is an error", () => {
  test.each(["python_out", "ts_out", "declarations_out", "openapi_out"])("in %s", async (key) => {
    const user = buildable({ "a.proto": proto(""), "grpckit.toml": `${key} = ""` });
    expect(await user.refusal()).toBe(`grpckit.toml:1: ${key} is empty. Give a path, or leave the key out.`);
  });

  test.each([[["build", "a.proto", "--python-out", " "]], [["protoc", "--python_out=", "a.proto"]]])(
    "in %j",
    async (args) => {
      const user = buildable({ "a.proto": proto("") }, []);
      expect((await user.grpckit(...args)).stderr).toContain("is empty");
      expect(user.list("")).toEqual([".git/HEAD", "a.proto"]);
    },
  );
});

test("advice is spelt as a flag on the command line, and as a key in the settings", async () => {
  const user = buildable({ "proto/a.proto": proto("", "gone.proto"), "own.toml": settings });
  const said = async (...args) => (await user.grpckit(...args)).stderr;
  expect(await said("build", "proto", "--python-out", "gen")).toContain("Add its folder with -I.");
  expect(await said("build", "--config", "own.toml")).toContain("Add its folder with include_dirs.");
  expect(await said("protoc", "--python_out=gen", "proto/a.proto")).toContain("Add its folder with -I.");
  user.write("proto/a.proto", proto(`option (x) = ${"{a".repeat(200)}`));
  expect(await said("build", "--config", "own.toml")).toMatch(/nests too deeply \(the limit is 100\)\.\n$/);
});
