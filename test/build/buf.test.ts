import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { tempFolder } from "../support/temp-folder.ts";
import { proto, repository } from "../support/user-project.ts";
import { buildable } from "./support.ts";

const buf = join(repository, "node_modules/@bufbuild/buf/bin/buf");
const everything = { roots: ["."], pythonOut: "gen" };

const schemas = {
  "apis/shop/item.proto": proto("package shop; message Item { units.Size size = 1; }", "units/size.proto"),
  "apis/drafts/broken.proto": "message {",
  "common/units/size.proto": proto("package units; message Size {}"),
  "common/extra/more.proto": proto("package extra;"),
  "elsewhere/broken.proto": "message {",
};

const layouts = {
  "v2 with excludes": {
    "buf.yaml":
      "version: v2\nmodules:\n  - path: apis\n    excludes: [apis/drafts]\n  - path: common\nlint:\n  use:\n",
  },
  "v2 with includes": {
    "buf.yaml": `version: v2
modules:
  - { path: apis, includes: [apis/shop] }
  - { path: ./common/, includes: [common/units] }`,
  },
  "buf.work.yaml": {
    "buf.work.yaml": "version: v1\ndirectories:\n  - apis\n  - common\n",
    "apis/buf.yaml": "version: v1\nbuild:\n  excludes:\n    - drafts\ndeps:\n",
  },
  v1beta1: { "buf.yaml": "version: v1beta1\nbuild:\n  roots: [apis, common]\n  excludes: [apis/drafts]\n" },
};

describe.each(Object.entries(layouts))("a workspace in %s", (_, settings) => {
  test("has the files that buf finds in it, under buf's names", async () => {
    const user = buildable({ ...schemas, ...settings });
    const env = { BUF_CACHE_DIR: tempFolder() };
    const listed = await user.output(process.execPath, [buf, "ls-files", "--format", "import"], { env });
    await user.build(everything);
    expect(user.modules().map((name) => `${name}.proto`)).toEqual(listed.trim().split("\n").sort());
    expect(user.modules()).toContain("shop/item");
  });

  test("lends its other modules to one that is built alone", async () => {
    const user = buildable({ ...schemas, ...settings });
    await user.build({ roots: ["apis"], tsOut: "ts" });
    expect(user.list("ts")).toEqual(["shop/item_pb.ts", "units/size_pb.ts"]);
  });
});

test.each([
  ["no roots are named", {}, { pythonOut: "gen" }],
  ["the settings name none", { "grpckit.toml": 'python_out = "gen"' }, {}],
])("the workspace is built where %s", async (_, files, flags) => {
  const user = buildable({ ...schemas, ...layouts["v2 with includes"], ...files });
  await user.build(flags);
  expect(user.modules()).toEqual(["shop/item", "units/size"]);
});

test("a change to buf.yaml alone is built", async () => {
  const user = buildable({ ...schemas, ...layouts["v2 with excludes"] });
  await user.build(everything);
  user.write("buf.yaml", layouts["v2 with includes"]["buf.yaml"]);
  await user.build(everything);
  expect(user.modules()).toEqual(["shop/item", "units/size"]);
});

test("buf.yaml is read however it was saved", async () => {
  const text = `\ufeff${layouts["v2 with includes"]["buf.yaml"].replaceAll("\n", "\r\n")}`;
  const user = buildable({ ...schemas, "buf.yaml": Buffer.from(text, "utf16le") });
  await user.build(everything);
  expect(user.modules()).toEqual(["shop/item", "units/size"]);
});

test.each([
  ["version: v2\nmodules:\n  - path: [a\n", /^buf.yaml:\d+:\d+: not valid YAML/],
  ["version: v3", 'buf.yaml: version must be "v1beta1" or "v1" or "v2", not "v3"'],
  ["version: v2\nmodules: [apis]", 'buf.yaml: each of modules must hold keys, not ["apis"]'],
  ["version: v2\nmodules: [{ path: nope }]", "nope: no such file or folder"],
])("%j is refused", async (text, message) => {
  expect(await buildable({ ...schemas, "buf.yaml": text }).refusal(everything)).toMatch(message);
});

test("a broken buf.yaml above the roots is only a warning", async () => {
  const user = buildable({ ...schemas, "buf.yaml": "version: v3" });
  expect(await user.warnings({ roots: ["common"], pythonOut: "gen" })).toEqual([
    expect.stringMatching(/^buf.yaml: /),
  ]);
});

describe("a dependency", () => {
  const commit = "0123456789abcdef0123456789abcdef";
  const needing = (version, imported = "pay/card.proto") => ({
    "buf.yaml": `version: ${version}\ndeps:\n  - buf.build/acme/pay:v1\n  - buf.build/bufbuild/protovalidate\n`,
    "shop/item.proto": proto("package shop;", imported, "buf/validate/validate.proto"),
  });
  const locks = {
    v1: `version: v1\ndeps:\n  - { remote: buf.build, owner: acme, repository: pay, commit: ${commit} }`,
    v2: `version: v2\ndeps:\n  - { name: buf.build/acme/pay, commit: ${commit}, digest: "b5:00" }`,
  };

  test.each([
    ["v1", "shake256"],
    ["v2", "b5"],
  ])("of a %s module comes from buf's cache or from grpckit, and gets Python", async (version, digest) => {
    const user = buildable({ ...needing(version), "buf.lock": locks[version] });
    const place = (each) => `v3/modules/${digest}/buf.build/acme/pay/${each}/files/pay/card.proto`;
    vi.stubEnv(
      "BUF_CACHE_DIR",
      tempFolder({ [place(commit)]: proto("package pay;"), [place("f".repeat(32))]: "{" }),
    );
    await user.build(everything);
    expect(user.modules()).toEqual(["buf/validate/validate", "pay/card", "shop/item"]);
  });

  test.each([
    [{}, 'the dependency buf.build/acme/pay is not in buf.lock. To download it, run "buf dep update" in ..'],
    [
      { "buf.lock": locks.v2 },
      'the dependency buf.build/acme/pay is not in buf\'s cache. To download it, run "buf build" in ..',
    ],
  ])("that is needed and not there is named, with the command that brings it", async (lock, advice) => {
    const user = buildable({ ...needing("v2"), ...lock });
    vi.stubEnv("BUF_CACHE_DIR", tempFolder());
    expect((await user.refusal(everything)).split("\n")).toEqual([
      advice,
      expect.stringContaining('cannot find "pay/card.proto"'),
    ]);
  });
});

test("a buf image is built like its source, with its imports as libraries", async () => {
  const user = buildable({ ...schemas, ...layouts["v2 with includes"] });
  const env = { BUF_CACHE_DIR: tempFolder() };
  await user.output(process.execPath, [buf, "build", "apis", "-o", "image.binpb"], { env });
  await user.build({ ...everything, tsOut: "gen" });
  expect((await user.build({ roots: ["image.binpb"], pythonOut: "again", tsOut: "again" })).schemas).toBe(1);
  const contents = (folder) => user.list(folder).map((name) => [name, user.read(`${folder}/${name}`)]);
  expect(contents("again")).toEqual(contents("gen"));
});
