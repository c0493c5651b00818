import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { proto, repository, userProject } from "../../../test/support/user-project.ts";
import { protocPath } from "../../schema/compile/protoc.ts";
import { loadSchemaSync } from "../../schema/load.ts";
import { loadEsPlugin } from "./es-plugin.ts";
import { generateTypeScript } from "./index.ts";

// The names collide once they are flattened or given a suffix.
const record = (n) => `// Record ${n}.
message M${n} {
  // Leading.
  string a = 1; // Trailing.
  oneof o { /* Within. */ Kind kind = 2; }
  enum Kind { NONE = 0; /* Value. */ }
}
message M${n}_Kind {} message M${n}Schema {} message M${n}Json {}
service S${n} { /* Method. */ rpc Do(M${n}) returns (M${n}Schema); }`;
const text = proto(Array.from({ length: 20 }, (_, n) => record(n)).join("\n"));

test("the code is that of protoc-gen-es run as a program", async () => {
  const user = userProject({ "all.proto": text }, []);
  const plugin = `--plugin=${join(repository, "node_modules/.bin/protoc-gen-es")}`;
  await user.output(protocPath(), [
    plugin,
    "--es_out=target=ts,import_extension=js,json_types=true:.",
    "all.proto",
  ]);
  const { files } = loadSchemaSync(user.path("all.proto"));
  expect(generateTypeScript(files, { parameters: ["json_types=true"] })[0].content).toBe(
    user.read("all_pb.ts"),
  );
});

test("a file's types and comments are gone through once, however many are looked up", () => {
  loadEsPlugin();
  const require = createRequire(join(repository, "node_modules/@bufbuild/protoc-gen-es/package.json"));
  const framework = (name) => require(join(dirname(require.resolve("@bufbuild/protoplugin")), name));
  const [file] = loadSchemaSync(userProject({ "all.proto": text }, []).path("all.proto")).files;
  let reads = 0;
  for (const [owner, key] of [
    [file, "services"],
    [file.proto.sourceCodeInfo, "location"],
  ]) {
    const value = owner[key];
    Object.defineProperty(owner, key, { get: () => ++reads && value });
  }
  const lookUp = (message) => [
    framework("names.js").generatedShapeName(message),
    framework("source-code-info.js").getComments(message).leading,
  ];
  expect(lookUp(file.messages[0])).toEqual(["M0", " Record 0.\n"]);
  const afterFirst = reads;
  file.messages.forEach(lookUp);
  expect([afterFirst > 0, reads]).toEqual([true, afterFirst]);
});
