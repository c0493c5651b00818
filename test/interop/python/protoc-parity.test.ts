import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { generatePython } from "../../../src/generate/python/index.ts";
import { currentPython } from "../support/install.ts";
import { googleapis, load, loadAiplatform, newProject, schemas } from "./project.ts";

const project = newProject();
const theirs = join(project.root, "theirs");
let python = "";
let features = [];
let count = 0;

beforeAll(async () => {
  python = await currentPython();
  const google = await loadAiplatform();
  const roots = schemas("features", "editions");
  features = await load(...roots);
  const files = [...features, ...google.files, ...google.library];
  count = 2 * files.length;
  project.generate("app/gen", files, { messageStubs: false, grpcStubs: false });
  mkdirSync(theirs);
  await project.python(python, [
    "-m",
    "grpc_tools.protoc",
    ...[...roots, googleapis].map((root) => `-I${root}`),
    "--python_out=theirs",
    "--grpc_python_out=theirs",
    ...files.map((file) => file.proto.name),
  ]);
});

afterAll(() => project[Symbol.dispose]());

test.each(["upb", "python"])(
  "descriptors, options, names, docstrings and bytes on the wire equal those of grpcio-tools, %s",
  async (implementation) => {
    const [ours, expected] = await Promise.all([
      project.python(python, ["describe.py", "app/gen", "app.gen"], implementation).then(JSON.parse),
      project
        .python(python, ["describe.py", "theirs"], implementation, { PYTHONPATH: theirs })
        .then(JSON.parse),
    ]);
    expect(Object.keys(ours)).toHaveLength(count);
    expect(Object.keys(ours)).toEqual(Object.keys(expected));
    for (const module of Object.keys(expected)) expect(ours[module], module).toEqual(expected[module]);
  },
);

test.each([
  ["protoc's module imports ours", (file) => file.name !== "kiln/oven"],
  ["ours imports protoc's", (file) => file.name === "kiln/oven"],
])("%s, through public imports", async (_, isOurs) => {
  using mixed = newProject();
  // Without __init__.py, `kiln` spans both folders, and a module of ours is found first.
  for (const { path, content } of generatePython(features.filter(isOurs), { imports: "absolute" }).files) {
    mixed.write(path, content);
  }
  const program = `from kiln import oven_pb2 as m, base_pb2 as b
print(m.kiln_dot_base__pb2 is b, m.Pot(doorstop={"id": 4}).doorstop.id, "theirs" in m.__file__, "theirs" in b.__file__)`;
  const fromProtoc = isOurs({ name: "kiln/oven" }) ? "False True" : "True False";
  expect(await mixed.python(python, ["-c", program], "upb", { PYTHONPATH: theirs })).toBe(
    `True 4 ${fromProtoc}\n`,
  );
});
