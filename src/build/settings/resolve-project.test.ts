import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { userProject } from "../../../test/support/user-project.ts";
import { FileError } from "../../files/file-error.ts";
import { resolveProject } from "./resolve-project.ts";

function resolved(files, flags = {}) {
  const user = userProject(files, []);
  const project = resolveProject({ ...flags, cwd: user.path(flags.cwd) });
  const text = JSON.stringify(project, (_, value) => (value instanceof Map ? [...value] : value));
  return JSON.parse(text.replaceAll(`${user.folder}/`, "").replaceAll(user.folder, "."));
}

const hatch = (keys = "", name = "My.App") =>
  `[project]\nname = "${name}"\n[tool.hatch.build.hooks.protobuf]\ndependencies = ["hatch-protobuf"]\n${keys}`;

describe("a hatch-protobuf table", () => {
  test("keeps its defaults: absolute imports, protoc's stubs, no __init__.py", () => {
    expect(resolved({ "pyproject.toml": hatch() })).toMatchObject({
      roots: ["."],
      targets: [
        {
          folder: ".",
          initFiles: false,
          options: { imports: "absolute", grpc: true, messageStubs: "protoc", grpcStubs: false },
        },
      ],
    });
  });

  test.each([
    ["My-App", ["src/My_App"], "src"],
    ["My.App", ["src/my_app"], "src"],
    ["my-app", ["my_app", "src/my_app"], "."],
    ["my-app", ["src/other"], "."],
  ])("guesses the root of %s with packages %s", (name, packages, root) => {
    const inits = Object.fromEntries(packages.map((each) => [`${each}/__init__.py`, ""]));
    const project = resolved({ "pyproject.toml": hatch("", name), ...inits });
    expect([project.roots, project.targets[0].folder]).toEqual([[root], root]);
  });

  test("searches roots before libraries, and its output does not follow the roots", () => {
    const keys = 'proto_paths = ["protos"]\nlibrary_paths = ["."]\ninclude_site_packages = true';
    expect(resolved({ "pyproject.toml": hatch(keys), "protos/a.proto": "" })).toMatchObject({
      includeDirs: ["protos", "."],
      importSitePackages: true,
      targets: [{ folder: "." }],
    });
  });

  test("has mypy and mypy_grpc served by our writers, unless it names a program", () => {
    const generators = `generators = [
      { name = "mypy", outputs = ["{proto_path}/{proto_name}_pb2.pyi"], options = ["readable_stubs"] },
      { name = "mypy_grpc", outputs = [], options = ["sync_only"], output_path = "stubs" },
      { name = "mypy", outputs = [], output_path = "theirs", protoc_plugin = "bin/protoc-gen-mypy" },
    ]`;
    expect(resolved({ "pyproject.toml": hatch(generators) }).targets).toMatchObject([
      { name: "python", options: { messageStubs: false } },
      {
        is: "python",
        folder: ".",
        options: { messageStubs: "strict", readableStubs: true, messages: false },
      },
      { is: "python", folder: "stubs", options: { grpcStubs: true, only: "sync", imports: "absolute" } },
      { is: "plugin", executable: "bin/protoc-gen-mypy" },
    ]);
  });

  test("is found under the wheel target, and [tool.grpckit] adds to it", () => {
    const text =
      '[tool.hatch.build.targets.wheel.hooks.protobuf]\ngenerate_grpc = false\n[tool.grpckit]\nts_out = "web"';
    expect(resolved({ "pyproject.toml": text }).targets).toMatchObject([
      { options: { grpc: false } },
      { folder: "web" },
    ]);
  });
});

test("[tool.grpckit] imports relatively, except into a folder that is on sys.path", () => {
  const importsFor = (keys) =>
    resolved({ "pyproject.toml": `[tool.grpckit]\n${keys}` }).targets[0].options.imports;
  expect(importsFor('python_out = "src/app/gen"')).toBe("relative");
  expect(importsFor('output_path = "src"')).toBe("absolute");
  expect(importsFor("")).toBe("absolute");
  expect(importsFor('python-imports = "app.gen"')).toEqual({ package: "app.gen" });
});

test("stub parameters and mappings are settings", () => {
  const settings = `python_out = "gen"
    replace_import_package = ["a|x.a", "b|.b;a|y"]
    readable_stubs = true
    relax_strict_optional_primitives = "true"
    use_default_deprecation_warning = true
    generate_concrete_servicer_stubs = true
    async_only = true
    quiet = true`;
  expect(resolved({ "grpckit.toml": settings }).targets[0].options).toMatchObject({
    replaceImportPackage: [
      ["a", "y"],
      ["b", ".b"],
    ],
    readableStubs: true,
    relaxStrictOptionalPrimitives: true,
    useDefaultDeprecationWarnings: true,
    generateConcreteServicerStubs: true,
    only: "async",
    quiet: true,
  });
});

test("an output flag asks for that output alone, from the working folder", () => {
  const settings = 'proto_paths = "proto"\npython_out = "py"\ngenerators = [{ name = "go" }]';
  const files = { "grpckit.toml": settings, "proto/a.proto": "" };
  expect(resolved(files, { cwd: "proto", tsOut: "ts" })).toMatchObject({
    roots: ["proto"],
    wholeProject: false,
    targets: [{ is: "typescript", folder: "proto/ts" }],
  });
  expect(resolved(files, { roots: ["proto/a.proto"] }).includeDirs).toEqual(["proto"]);
  expect(resolved(files, { config: false }).targets).toEqual([]);
});

test("the search passes a pyproject.toml that is not ours, and ends at the repository's top", () => {
  const files = { "grpckit.toml": 'ts_out = "ts"', "py/pyproject.toml": "[broken", "other/.git": "" };
  expect(resolved(files, { cwd: "py" }).settingsFile).toBe("grpckit.toml");
  expect(resolved(files, { cwd: "other" }).settingsFile).toBeUndefined();
});

const saved = '# café\nproto_paths = ["schémas"]\nts_out = "gen/ts"\n';
test.each([
  ["with a byte-order mark and CRLF", `\ufeff${saved.replaceAll("\n", "\r\n")}`],
  ["as UTF-16", Buffer.from(`\ufeff${saved}`, "utf16le")],
  ["as Windows-1252", Buffer.from(saved, "latin1")],
  ["with a Windows path", saved.replace('"gen/ts"', String.raw`'gen\ts'`)],
])("settings saved %s read like clean ones", (_, content) => {
  expect(resolved({ "grpckit.toml": content })).toMatchObject({
    roots: ["schémas"],
    targets: [{ folder: "gen/ts" }],
  });
});

test.each([
  ['\nproto_path = ["a"]', ':2: unknown key "proto_path" in the settings. Did you mean "proto_paths"?'],
  ["__proto__ = 1", 'unknown key "__proto__"'],
  ["constructor = 1", 'unknown key "constructor"'],
  ["generate_grpc = 1", ":1: generate_grpc must be true or false, not 1"],
  ["ts_out = 99999999999999999", ":1: ts_out must be a string"],
  [String.raw`ts_out = "gen\ts"`, 'starts an escape: write "/"'],
  ['python_out = "a"\noutput_path = "b"', ":2: output_path and python_out are the same setting"],
  ['python_out = "a"\nonly_sync = true\nonly_async = true', "exclude each other"],
  ['replace_import_package = "a"', ':1: replace_import_package "a", character 2'],
  ["[[generators]]\noutputs = []", ":1: each of generators needs a name"],
  [
    '[[generators]]\nname = "go"\noption = []',
    ':3: unknown key "option" in generators. Did you mean "options"?',
  ],
  ['[[generators]]\nname = "go"', 'the generator "go" needs an output_path'],
  ['[[generators]]\nname = "go"\noutputs = ["{name}.go"]', "but not {name}"],
  ['[[generators]]\nname = "go"\noutputs = ["../x.go"]', "outside the generator's output_path"],
  ['ts_out =\u00a0"gen"', "holds a no-break or other special space"],
  ["\nts_out = gen", "grpckit.toml:2:10: not valid TOML"],
])("%j is refused with its place and cause", (settings, message) => {
  expect(() => resolved({ "grpckit.toml": settings })).toThrow(message);
});

test("any value of any key is either read or refused as a mistake in the file", () => {
  const user = userProject({}, []);
  const key = fc.constantFrom(
    "proto_paths",
    "python_out",
    "ts_packages",
    "generators",
    "name",
    "options",
    "quiet",
  );
  const { value } = fc.letrec((self) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("true", "1", "nan", '""', '"mypy"', "2020-01-01", "9007199254740993"),
      fc.array(self("value"), { maxLength: 2 }).map((items) => `[${items}]`),
      fc.tuple(key, self("value")).map(([name, inner]) => `{ ${name} = ${inner} }`),
    ),
  }));
  const property = fc.property(key, value, (name, text) => {
    user.write("grpckit.toml", `${name} = ${text}`);
    try {
      expect(resolveProject({ cwd: user.folder }).settingsFile).toBe(user.path("grpckit.toml"));
    } catch (error) {
      expect(error).toBeInstanceOf(FileError);
    }
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});
