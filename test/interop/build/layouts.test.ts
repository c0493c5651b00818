import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { proto, repository, userProject } from "../../support/user-project.ts";
import { googleapisPython } from "../python/environments.ts";
import { currentPython } from "../support/install.ts";

const programs = join(import.meta.dirname, "../python/programs");
const googleapis = join(repository, "node_modules/google-proto-files");
const env = { PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION: "upb", PYTHONUTF8: "1" };
let python: string;
let withGoogleapis: string;

beforeAll(async () => {
  python = await currentPython();
  withGoogleapis = await googleapisPython();
});

function pythonProject(files = {}) {
  const user = userProject({ "app/__init__.py": "", ...files }, []);
  for (const name of ["import_all.py", "orders.py"]) cpSync(join(programs, name), user.path(name));
  return {
    ...user,
    async build(...args) {
      expect(await user.grpckit("build", "-q", ...args)).toMatchObject({ code: 0 });
    },
    python: async (program, ...args) => (await user.output(program, args, { env })).trim(),
  };
}

test.each(["relative", "app.deep.gen"])(
  "the awkward tree works in a nested package, with imports %s",
  async (imports) => {
    const user = pythonProject();
    const layout = join(repository, "test/cases/python-layout");
    await user.build(layout, "--python-out", "app/deep/gen", "--python-imports", imports);
    expect(await user.python(python, "import_all.py", "app.deep.gen")).toBe("14");
    expect(await user.python(python, "orders.py", "app.deep.gen")).toBe("ok");
  },
);

test("all of aiplatform/v1 imports from a nested package, beside Google's installed libraries", async () => {
  const user = pythonProject();
  await user.build(
    join(googleapis, "google/cloud/aiplatform/v1"),
    "-I",
    googleapis,
    "--python-out",
    "app/gen",
  );
  expect(await user.python(withGoogleapis, "import_all.py", "app.gen")).toBe("320");
});

test("schemas are imported from site-packages, and code generated into google/ does not hide it", async () => {
  const user = pythonProject({
    "pyproject.toml": '[tool.grpckit]\nproto_paths = ["protos"]\nimport_site_packages = true',
    "protos/google/mine/day.proto": proto(
      "message Day { google.type.Date date = 1; }",
      "google/type/date.proto",
    ),
  });
  await user.build("--python", withGoogleapis);
  const use = "from google.mine.day_pb2 import Day; print(Day(date={'year': 2026}).date.year)";
  expect(await user.python(withGoogleapis, "-c", use)).toBe("2026");
});

test("layouts that protoc's output is known to fail in all import", async () => {
  const service = (type) => `service S { rpc Get(${type}) returns (google.protobuf.Empty); }`;
  const empty = "google/protobuf/empty.proto";
  const schemas = {
    "first.proto": proto(
      "message First { google.protobuf.Timestamp at = 1; }",
      "google/protobuf/timestamp.proto",
    ),
    "second.proto": proto("message Second { First first = 1; }", "first.proto"),
    "sub/deeper/low.proto": proto("message Low {} message None {}"),
    "sub/mid.proto": proto(
      "message Mid { First a = 1; Second b = 2; Low c = 3; }",
      "first.proto",
      "second.proto",
      "sub/deeper/low.proto",
    ),
    "shared/with-hyphen.proto": proto('import public "sub/mid.proto";'),
    "geo/in/api.proto": proto(`package india; ${service("Mid")}`, "shared/with-hyphen.proto", empty),
    "example.com/api.proto": proto(`package host; ${service("Low")}`, "sub/deeper/low.proto", empty),
  };
  const user = pythonProject(
    Object.fromEntries(Object.entries(schemas).map(([name, text]) => [`protos/${name}`, text])),
  );
  await user.build("protos", "--python-out", "app/wrapper/gen");
  expect(await user.python(python, "import_all.py", "app.wrapper.gen")).toBe("14");
});
