import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { proto, userProject } from "../../../test/support/user-project.ts";
import { build } from "../build.ts";
import { clean } from "../clean.ts";
import { resolveProject } from "../settings/resolve-project.ts";

/** A real plugin. `answer` is the source of a function from a request to the fields of its response. */
const plugin = (answer) => `#!${process.execPath}
const { create, fromBinary, toBinary } = require("@bufbuild/protobuf");
const { CodeGeneratorRequestSchema: Request, CodeGeneratorResponseSchema: Response } = require("@bufbuild/protobuf/wkt");
const request = fromBinary(Request, require("node:fs").readFileSync(0));
process.stdout.write(toBinary(Response, create(Response, (${answer})(request))));`;

function withPlugins(generators, plugins) {
  const user = userProject({
    "grpckit.toml": `proto_paths = ["proto"]\ngenerators = [${generators}]`,
    "proto/@scope/price-list.proto": proto("// What it costs.\nmessage Price {}"),
  });
  for (const [path, answer] of Object.entries(plugins)) user.write(path, plugin(answer), { mode: 0o755 });
  const project = () => resolveProject({ cwd: user.folder });
  return { ...user, build: () => build(project()), clean: () => clean(project()) };
}

test("plugins get options and comments, insert into each other's files, and are cleaned up after", async () => {
  const user = withPlugins(
    `{ name = "doc", output_path = "out", options = ["a=1", "b"], outputs = ["{proto_path}/{proto_name}.md"] },
     { name = "more", output_path = "out", protoc_plugin = "tools/more.cjs", outputs = ["{proto_name}.txt"] },
     { name = "ruby", output_path = "ruby" }`,
    {
      "node_modules/.bin/protoc-gen-doc": String.raw`({ parameter, protoFile: [file] }) => ({ file: [{
        name: file.name.replace(".proto", ".md"),
        content: parameter + file.sourceCodeInfo.location.map((at) => at.leadingComments).join("") + "@@protoc_insertion_point(end)\n",
      }] })`,
      "tools/more.cjs": `() => ({ file: [{ name: "@scope/price-list.md", insertionPoint: "end", content: "More." }] })`,
    },
  );
  const { warnings } = await user.build();
  expect(user.read("out/@scope/price-list.md")).toMatch(/^a=1,b What it costs.\nMore.\n/);
  expect(user.list("ruby")).toEqual(["@scope/price-list_pb.rb"]);
  expect(warnings).toEqual(['the generator "more" wrote nothing that matches its output "{proto_name}.txt"']);
  expect(user.clean().removed).toHaveLength(2);
});

test.each(["../escaped", "a/../../escaped", ".git/config", ".grpckit-manifest.json", "a\\\\b"])(
  "a plugin that names %s fails the build",
  async (name) => {
    const user = withPlugins('{ name = "bad", output_path = "out", protoc_plugin = "bad.cjs" }', {
      "bad.cjs": `() => ({ file: [{ name: "fine", content: "x" }, { name: "${name}", content: "x" }] })`,
    });
    await expect(user.build()).rejects.toThrow('the generator "bad"');
    expect(["out", "escaped"].filter((each) => existsSync(user.path(each)))).toEqual([]);
  },
);

test("an absolute name from a plugin is not written there", async () => {
  const user = withPlugins('{ name = "bad", output_path = "out", protoc_plugin = "bad.cjs" }', {
    "bad.cjs": `() => ({ file: [{ name: __dirname + "/escaped", content: "x" }] })`,
  });
  const { files } = await user.build();
  expect(files).toEqual([user.path(`out${user.path("escaped")}`)]);
  expect(existsSync(user.path("escaped"))).toBe(false);
});

test.each([
  ['{ name = "a", output_path = "out", protoc_plugin = "a.cjs" }', "no can do"],
  ['{ name = "a", output_path = "out", protoc_plugin = "tools/a" }', "is not there: tools/a"],
  ['{ name = "absent", output_path = "out" }', "protoc-gen-absent: program not found"],
])("the failure of %s is reported", async (generator, message) => {
  const user = withPlugins(generator, { "a.cjs": `() => ({ error: "no can do" })` });
  await expect(user.build()).rejects.toThrow(message);
});
