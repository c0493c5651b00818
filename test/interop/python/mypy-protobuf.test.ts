// The figures and the table of differences in docs/python-stubs.md come from here.
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { currentPython } from "../support/install.ts";
import { judge, mypy, pyright } from "./checkers.ts";
import { checkerPython } from "./environments.ts";
import { load, newProject, repository, schemas } from "./project.ts";

const roots = schemas("features", "casts", "editions");
const pyrightConfig = { include: ["uses.py"], reportUnusedExpression: "none" };
let python = "";
let protocPython = "";
let files = [];

beforeAll(async () => {
  [python, protocPython, files] = await Promise.all([checkerPython(), currentPython(), load(...roots)]);
});

async function verdicts(project) {
  const [byMypy, byPyright] = await Promise.all([
    mypy(python, project, ["uses.py"]),
    pyright(python, project, pyrightConfig),
  ]);
  return { mypy: judge(project, "uses.py", byMypy), pyright: judge(project, "uses.py", byPyright.findings) };
}

test("with our stubs, exactly the wrong uses are errors", async () => {
  using project = newProject();
  project.generate(".", files, { imports: "absolute" });
  const exact = { caught: 66, missed: [], refused: [] };
  expect(await verdicts(project)).toEqual({ mypy: exact, pyright: exact });
});

test("with mypy-protobuf's stubs, some wrong uses pass and some right ones do not", async () => {
  using project = newProject();
  await project.python(protocPython, [
    "-m",
    "grpc_tools.protoc",
    ...[...roots, join(repository, "proto")].map((root) => `-I${root}`),
    ...["mypy", "mypy_grpc"].flatMap((name) => [
      `--plugin=${join(dirname(python), `protoc-gen-${name}`)}`,
      `--${name}_out=.`,
    ]),
    "--python_out=.",
    "--grpc_python_out=.",
    ...files.map((file) => file.proto.name),
  ]);
  const theirs = {
    caught: 60,
    missed: [
      "Pot.SMALL = Pot.LARGE",
      "Pot.NAME_FIELD_NUMBER = 2",
      'slab.HasField("sizes")',
      'slab.HasField("counts")',
      "Owner(friends=user)",
      "middle_pb2_grpc.Brick()",
    ],
    refused: [
      "Tile(back=None)",
      "Tile(sizes=None)",
      "Tile(rough=None)",
      "Owner(friends=[user])",
      "owner.friends.append(user)",
      'owner.by_name["a"] = user',
      "middle_pb2.MAKER_FIELD_NUMBER",
      "facade_pb2.Brick()",
      'oven_pb2_grpc.Oven.Fire(pot, "localhost:1", insecure=True).tight',
      "super().__init__(channel)",
      "base_pb2.Yard_Stub(channel).Weigh(None, Brick())",
    ],
  };
  expect(await verdicts(project)).toEqual({ mypy: theirs, pyright: theirs });
});
