import { describe, expect, test } from "vitest";
import { proto } from "../support/user-project.ts";
import { buildable } from "./support.ts";

const flags = { roots: ["proto"], pythonOut: "gen" };
const site = ".venv/lib/python3.11/site-packages";
const named = (user, folder, name) => user.list(folder).filter((path) => path.endsWith(name));

describe("libraries", () => {
  const imports = ["rules/limits.proto", "google/type/date.proto", "buf/validate/validate.proto"];
  const tree = {
    "proto/shop/item.proto": proto(
      "message Item { rules.Limit l = 1 [(buf.validate.field).required = true]; google.type.Date d = 2; }",
      ...imports,
    ),
    "vendor/rules/limits.proto": proto(
      "package rules; message Limit { units.Size s = 1; }",
      "units/size.proto",
    ),
    "vendor/units/size.proto": proto("package units; message Size {}"),
  };
  const withVendor = { ...flags, includeDirs: ["vendor"] };

  test("are each named, with their PyPI package if there is one", async () => {
    expect(await buildable(tree).warnings(withVendor)).toEqual([
      "the Python code imports google.type.date_pb2 (google/type/date.proto). Install googleapis-common-protos, or add it to your dependencies.",
      "the Python code imports rules.limits_pb2 (rules/limits.proto), which this build does not write. Install a package that has it, or use --python-libraries generate.",
    ]);
  });

  test("are not named once they are installed, or mapped to a package", async () => {
    const user = buildable({
      ...tree,
      [`${site}/google/type/date_pb2.py`]: "",
      "grpckit.toml": 'replace_import_package = "rules|vendored.rules"',
    });
    expect(await user.warnings(withVendor)).toEqual([]);
  });

  test.each([
    [undefined, ["buf/validate/validate", "shop/item"]],
    ["import", ["shop/item"]],
    ["generate", ["buf/validate/validate", "rules/limits", "shop/item", "units/size"]],
  ])("with python_libraries %s, %j get Python", async (pythonLibraries, modules) => {
    const user = buildable(tree);
    await user.build({ ...withVendor, pythonLibraries });
    expect(user.modules()).toEqual(modules);
  });

  test("a generated one that is installed too gets a warning", async () => {
    const user = buildable({ ...tree, [`${site}/buf/validate/validate_pb2.py`]: "" });
    expect((await user.warnings(withVendor)).at(-1)).toMatch(
      /^buf\/validate.* use --python-libraries import\.$/,
    );
  });

  test("a vendored copy of a package's schema gets a warning that names the setting", async () => {
    const user = buildable({
      "grpckit.toml": 'proto_paths = ["proto"]\npython_out = "gen"\n',
      "proto/google/type/date.proto": proto("package google.type; message Date {}"),
      "proto/google/type/own.proto": proto("package google.type;"),
    });
    expect(await user.warnings()).toEqual([
      expect.stringMatching(/^google\/type\/date.proto: .* python_libraries = "import"\.$/),
    ]);
    user.write("grpckit.toml", `${user.read("grpckit.toml")}python_libraries = "import"`);
    await user.build();
    expect(user.modules()).toEqual(["google/type/own"]);
  });
});

describe("nothing on sys.path is hidden", () => {
  const tree = Object.fromEntries(
    ["types", "yaml", "six", "grpc", "shop"].map((top) => [
      `proto/${top}/v1/a.proto`,
      proto(`package ${top};`),
    ]),
  );
  const installed = {
    [`${site}/yaml/__init__.py`]: "",
    [`${site}/six.py`]: "",
    // The project itself, from an earlier pip install.
    [`${site}/shop/__init__.py`]: "",
    [`${site}/shop/v1/a_pb2.py`]: "",
  };

  test("by absolute imports, and the build says which schemas are out of reach", async () => {
    const user = buildable({ ...tree, ...installed });
    const warnings = await user.warnings({ ...flags, pythonImports: "absolute" });
    expect(named(user, "gen", "__init__.py")).toEqual(["shop/__init__.py", "shop/v1/__init__.py"]);
    expect(warnings.map((warning) => /^(\S+): .* is (.*?)\./.exec(warning).slice(1))).toEqual([
      ["grpc/v1/a.proto", "an installed package"],
      ["six/v1/a.proto", "an installed package"],
      ["types/v1/a.proto", "a standard module"],
      ["yaml/v1/a.proto", "an installed package"],
    ]);
  });

  test("by relative imports in the project's own folder", async () => {
    const user = buildable({ ...tree, ...installed });
    await user.build({ ...flags, pythonOut: "src" });
    expect(named(user, "src", "__init__.py")).toEqual([
      "__init__.py",
      "shop/__init__.py",
      "shop/v1/__init__.py",
    ]);
  });

  test.each(["types", "src/yaml"])("by an output folder %s", async (pythonOut) => {
    const user = buildable({ ...tree, ...installed });
    expect(await user.warnings({ ...flags, pythonOut })).toEqual([
      expect.stringContaining("a folder of another name"),
    ]);
    expect(named(user, pythonOut, "__init__.py")).toEqual([]);
  });

  test("and inside a package any name will do", async () => {
    const user = buildable({ ...tree, ...installed, "app/__init__.py": "" });
    expect(await user.warnings({ ...flags, pythonOut: "app/types" })).toEqual([]);
    expect(named(user, "app/types", "__init__.py")).toHaveLength(11);
  });
});

describe("py.typed", () => {
  const tree = { "proto/shop/v1/a.proto": proto(""), "proto/google/mine/b.proto": proto("") };

  test.each([
    ["relative", {}, ["py.typed"]],
    ["absolute", {}, ["google/mine/py.typed", "shop/py.typed"]],
    ["absolute", { "gen/shop/__init__.py": "" }, ["google/mine/py.typed", "shop/v1/py.typed"]],
    ["relative", { "grpckit.toml": "generate_pyi = false" }, []],
    ["relative", { "grpckit.toml": "generate_init_files = false" }, []],
  ])("with %s imports and %j is in %j, build after build", async (pythonImports, files, markers) => {
    const user = buildable({ ...tree, ...files });
    for (const name of ["c", "d"]) {
      user.write(`proto/shop/v1/${name}.proto`, proto(""));
      await user.build({ ...flags, pythonImports });
      expect(named(user, "gen", "py.typed")).toEqual(markers);
    }
  });
});
