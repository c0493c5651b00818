// What Python itself, pip and mypy make of a build's output in a user's project.
import { beforeAll, expect, test } from "vitest";
import { isStandardModule } from "../../../src/generate/python/standard-modules.ts";
import { findProtoFiles } from "../../../src/schema/find/discover.ts";
import { librariesFolder } from "../../../src/schema/find/libraries.ts";
import { cli, proto, userProject } from "../../support/user-project.ts";
import { checkerPython, googleapisPython } from "../python/environments.ts";
import { pythonEnv } from "../support/install.ts";

let python: string;
let checker: string;
let builder: string;

beforeAll(async () => {
  [python, checker, builder] = await Promise.all([
    googleapisPython(),
    checkerPython(),
    pythonEnv("hatch", ["hatchling==1.33.0"]),
  ]);
});

function project(files) {
  const user = userProject(files, []);
  return {
    ...user,
    async build(...args) {
      const { code, stderr } = await user.grpckit("build", ...args);
      expect(code, stderr).toBe(0);
      return stderr;
    },
    python: async (code) => (await user.output(python, ["-c", code])).trim(),
  };
}

test("folders named like standard modules and installed packages break nothing, and the advice makes them import", async () => {
  const user = project({
    "pyproject.toml": '[project]\nname = "shop"\nversion = "1"\n[tool.grpckit]\nproto_paths = ["proto"]\n',
    "proto/types/size.proto": proto("package shop.types; message Size { int32 mm = 1; }"),
    "proto/queue/job.proto": proto("package shop.queue;"),
    "proto/pluggy/hook.proto": proto("package shop.pluggy;"),
    "proto/shop/item.proto": proto(
      "package shop; message Item { shop.types.Size size = 1; }",
      "types/size.proto",
    ),
  });
  const said = await user.build("--python", builder);
  expect(said.match(/^warning: \S+:/gm)).toEqual(
    ["pluggy/hook", "queue/job", "types/size"].map((name) => `warning: ${name}.proto:`),
  );
  expect(await user.python("import grpc, queue; print(queue.Queue().empty())")).toBe("True");
  await user.output(builder, ["-c", "from pluggy import PluginManager; import pip._internal.cli.main"]);

  const settings = /with (python_out = ".*?") and (python_imports = ".*?")/.exec(said).slice(1);
  user.write("pyproject.toml", user.read("pyproject.toml") + settings.join("\n"));
  expect(await user.build()).not.toContain("warning");
  expect(
    await user.python("from myapp.gen.shop.item_pb2 import Item; print(Item(size={'mm': 3}).size.mm)"),
  ).toBe("3");
});

test("every standard module of this Python is known to the build", async () => {
  const names = (await project().python("import sys; print(*sys.stdlib_module_names)")).split(" ");
  expect(names.filter((name) => !name.startsWith("_") && !isStandardModule(name))).toEqual([]);
});

test("a library's options import once it is generated", async () => {
  const user = project({
    "proto/shop/item.proto": proto(
      "message Item { string name = 1 [(rules.max_len) = 40]; }",
      "rules/limits.proto",
    ),
    "vendor/rules/limits.proto": proto(
      "package rules; extend google.protobuf.FieldOptions { int32 max_len = 50001; }",
      "google/protobuf/descriptor.proto",
    ),
  });
  await user.build("proto", "-I", "vendor", "--python-out", "gen", "--python-libraries", "generate");
  const read = `from gen.shop.item_pb2 import Item
from gen.rules.limits_pb2 import max_len
print(Item.DESCRIPTOR.fields[0].GetOptions().Extensions[max_len])`;
  expect(await user.python(read)).toBe("40");
});

test("a vendored google/type imports beside the package, with the flag that the warning names", async () => {
  const user = project({
    "proto/google/type/date.proto": proto("package google.type; message Date { int32 year = 1; }"),
    "proto/shop/item.proto": proto("message Item { google.type.Date made = 1; }", "google/type/date.proto"),
  });
  const args = ["proto", "--python-out", "gen"];
  const [, ...advice] = /use (--\S+) (\w+)\./.exec(await user.build(...args));
  await user.build(...args, ...advice);
  const use =
    "from google.type.date_pb2 import Date; from gen.shop.item_pb2 import Item; print(Item(made=Date(year=7)).made.year)";
  expect(await user.python(use)).toBe("7");
});

test("each common schema that is said to be in googleapis-common-protos is", async () => {
  const names = findProtoFiles(librariesFolder()).map((path) => path.slice(librariesFolder().length + 1));
  const user = project({ "proto/own/all.proto": proto("", ...names) });
  expect(await user.build("proto", "--python-out", "gen")).toContain("Install googleapis-common-protos");
  expect(await user.python("from gen.own.all_pb2 import DESCRIPTOR as d; print(len(d.dependencies))")).toBe(
    `${names.length}`,
  );
});

test("mypy reads the stubs of an installed package that the build made", async () => {
  const user = project({
    "pyproject.toml": `[project]\nname = "shoplib"\nversion = "0.1.0"
[build-system]\nrequires = ["hatchling"]\nbuild-backend = "hatchling.build"
[tool.grpckit]\nproto_paths = ["protos"]\npython_out = "src"\n`,
    "protos/shoplib/item.proto": proto("package shop; message Item { string name = 1; }"),
    "elsewhere/use.py": "from shoplib.item_pb2 import Item\nreveal_type(Item().name)\n",
  });
  user.write("node_modules/.bin/grpckit", `#!${process.execPath}\nimport(${JSON.stringify(cli)});`, {
    mode: 0o755,
  });
  await user.build("--hatch-hook");
  const flags = ["-q", "--disable-pip-version-check", "--no-build-isolation", "--no-deps", "--no-compile"];
  await user.output(builder, ["-m", "pip", "install", ...flags, "--target", "installed", "."]);
  // mypy takes what is on PYTHONPATH for installed packages.
  const options = { cwd: "elsewhere", env: { PYTHONPATH: user.path("installed") } };
  expect(await user.output(checker, ["-m", "mypy", "--strict", "use.py"], options)).toMatch(
    /Revealed type is "(builtins\.)?str"/,
  );
});

test("an asyncio servicer checks with mypy-protobuf's types for its context, and with grpcio's", async () => {
  const servicer = (name, types) => `
class ${name}(EchoServicer):
    async def Say(self, request: Word, context: Context[${types[0]}]) -> Word:
        return request
    async def Talk(self, request_iterator: AsyncIterator[Word], context: Context[${types[1]}]) -> AsyncIterator[Word]:
        yield Word()
`;
  const user = project({
    "grpckit.toml": 'proto_paths = ["proto"]\npython_out = "gen"\nonly_async = true',
    "proto/shop/echo.proto": proto(
      "message Word {} service Echo { rpc Say(Word) returns (Word); rpc Talk(stream Word) returns (stream Word); }",
    ),
    "app.py": `from collections.abc import AsyncIterator, Awaitable
from grpc.aio import ServicerContext as Context
from gen.shop.echo_pb2 import Word
from gen.shop.echo_pb2_grpc import EchoServicer
${servicer("Theirs", ["Word, Awaitable[Word]", "AsyncIterator[Word], AsyncIterator[Word]"])}
${servicer("Plain", ["Word, Word", "Word, Word"])}`,
  });
  await user.build();
  expect(await user.output(checker, ["-m", "mypy", "--strict", "app.py"])).toContain("Success");
});

test("methods and services work under every name that Python has built in", async () => {
  const listing =
    "import builtins; print(*sorted({*dir(builtins), *dir(type), '__slots__', '__classcell__', '__weakref__'}))";
  const names = (await project().python(listing)).split(" ");
  const services = names
    .filter((name) => !name.startsWith("_"))
    .map((name) => `service ${name} { rpc import(M) returns (M); }`);
  const user = project({
    "proto/odd/methods.proto": proto(
      `package odd; message M {} service Odd { ${names.map((name) => `rpc ${name}(M) returns (M);`).join("\n")} }`,
    ),
    "proto/odd/services.proto": proto(`package other; message M {} ${services.join("\n")}`),
  });
  await user.build("proto", "--python-out", "gen");
  const serve = `from concurrent import futures
import grpc
from gen.odd import methods_pb2 as messages, methods_pb2_grpc as odd, services_pb2_grpc as other
server = grpc.server(futures.ThreadPoolExecutor(1))
odd.add_OddServicer_to_server(odd.OddServicer(), server)
other.add_getattrServicer_to_server(other.getattrServicer(), server)
address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
server.start()
with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
    calls = [*vars(odd.OddStub(channel)).values(), *vars(other.getattrStub(channel)).values()]
    print(len(calls), {call.future(messages.M(), timeout=60).code().name for call in calls})
print(isinstance(vars(odd.Odd)["zip"], staticmethod))
server.stop(None)`;
  expect(await user.python(serve)).toBe(`${names.length + 1} {'UNIMPLEMENTED'}\nTrue`);
});
