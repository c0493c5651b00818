import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadSchemaSync } from "../../schema/load.ts";
import { generatePython, parseImportMappings } from "./index.ts";

function compile(sources) {
  const root = mkdtempSync(join(tmpdir(), "grpckit-python-"));
  try {
    for (const [name, text] of Object.entries(sources)) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), /^(syntax|edition)/.test(text) ? text : `syntax = "proto3";\n${text}`);
    }
    return loadSchemaSync(root, { cache: false }).files;
  } finally {
    rmSync(root, { recursive: true });
  }
}

function written(files, options) {
  return Object.fromEntries(generatePython(files, options).files.map(({ path, content }) => [path, content]));
}

describe("imports", () => {
  const files = compile({
    "clay.proto": "message Clay {}",
    "kiln/heat.proto": "message Heat {}",
    "kiln/v1/fire-up.proto": `import "clay.proto"; import "kiln/heat.proto"; import "google/protobuf/empty.proto";
      message Fire { Clay clay = 1; Heat heat = 2; google.protobuf.Empty empty = 3; }
      service Kiln { rpc A(Clay) returns (Heat); rpc B(google.protobuf.Empty) returns (Heat); }`,
  });
  const mapped = (text) => ({ imports: "absolute", replaceImportPackage: parseImportMappings(text) });

  test.each([
    ["relative", {}, "from ... import", "from .. import"],
    ["absolute", { imports: "absolute" }, "import", "from kiln import"],
    ["under a package", { imports: { package: "a.b" } }, "from a.b import", "from a.b.kiln import"],
    ["of a library", { generated: new Set(["clay.proto"]) }, "from ... import", "from kiln import"],
    ["mapped from the root", mapped("|project"), "from project import", "from kiln import"],
    ["mapped as written", mapped("|.;kiln|..x"), "from . import", "from ..x import"],
    ["mapped exactly, not by prefix", mapped("google|x;kil|x"), "import", "from kiln import"],
    ["mapped in part", { ...mapped("kiln|lib"), imports: "relative" }, "from ... import", "from lib import"],
  ])("%s, in all four kinds of file", (_, options, clay, heat) => {
    const output = written(files, options);
    for (const suffix of [".py", ".pyi", "_grpc.py", "_grpc.pyi"]) {
      const content = output[`kiln/v1/fire_up_pb2${suffix}`];
      expect(content).toContain(`\n${clay} clay_pb2 as `);
      expect(content).toContain(`\n${heat} heat_pb2 as `);
      expect(content).toContain("\nfrom google.protobuf import empty_pb2 as ");
    }
  });

  test("the gRPC module can drop a prefix", () => {
    const output = written(files, { imports: "absolute", stripModulePrefix: "kiln." });
    expect(output["kiln/v1/fire_up_pb2_grpc.py"]).toContain("\nimport heat_pb2 as kiln_dot_heat__pb2\n");
  });

  test("a schema outside any folder is warned of, once it is put in a package", () => {
    expect(generatePython(files).warnings).toEqual([
      expect.stringMatching(/^clay.proto: .*two schemas of one name/),
    ]);
    expect(generatePython(files, { quiet: true }).warnings).toEqual([]);
    expect(generatePython(files, { imports: "absolute" }).warnings).toEqual([]);
  });

  test("a well-known type stays the runtime's, even if it is generated", () => {
    const all = [...files, ...files[2].dependencies.slice(2)];
    expect(written(all)["kiln/v1/fire_up_pb2.py"]).toContain("\nfrom google.protobuf import empty_pb2 as ");
    expect(generatePython(all).warnings[1]).toMatch(
      /^google\/protobuf\/empty.proto: the protobuf package has/,
    );
  });
});

test("two schemas cannot share a module", () => {
  expect(() => generatePython(compile({ "a-b.proto": "", "a_b.proto": "" }))).toThrow(
    "a-b.proto and a_b.proto would both be the Python module a_b_pb2",
  );
});

describe("comments", () => {
  const files = compile({
    "c.proto": `
      // A heading.

      // The module.
      package c;

      // Not the last block.

      // Detached.

      // Leading.${"  "}
      //   Indented.
      message A { // Trailing.
        /// Three slashes,
        /// twice.
        int32 a = 1;
        /** Starred,
         * twice. */
        int32 b = 2;
        // Use B.
        option deprecated = true;
      }
      service S {
        // Its own comment.
        rpc M(A) returns (A) { option deprecated = true; }
      }`,
  });

  test("become docstrings", () => {
    const stub = written(files)["c_pb2.pyi"];
    expect(stub).toContain('"""A heading.\n\nThe module.\n"""');
    expect(stub).toContain('    """Detached.\n\n    Leading.\n      Indented.\n    Trailing.\n    """');
    expect(stub).toContain('"""Three slashes,\n    twice.\n');
    expect(stub).toContain('"""Starred,\n    twice.\n');
  });

  test("word a deprecation, unless the fixed text is asked for", () => {
    expect(written(files)["c_pb2.pyi"]).toContain('@_deprecated("Use B.")');
    expect(written(files)["c_pb2_grpc.pyi"]).toContain('@_deprecated("Its own comment.")');
    const fixed = written(files, { useDefaultDeprecationWarnings: true });
    expect(fixed["c_pb2.pyi"]).toContain('@_deprecated("This message is deprecated.")');
    expect(fixed["c_pb2_grpc.pyi"]).not.toContain('@_deprecated("Its own comment.")');
  });
});

describe("casts", () => {
  const options = (name, body) =>
    `syntax = "proto2"; package ${name}; import "google/protobuf/descriptor.proto";
     message FieldOptions { optional string casttype = 1; }
     extend google.protobuf.FieldOptions { ${body} }`;
  const user = (file, option) => `import "${file}"; message M { int32 id = 1 [${option}]; }`;
  const own = "mypy_protobuf/extensions.proto";

  test.each([
    [
      own,
      "mypy_protobuf",
      "optional FieldOptions options = 60004;",
      "(mypy_protobuf.options).casttype",
      "_ids.Id",
    ],
    [own, "mypy_protobuf", "optional string casttype = 60000;", "(mypy_protobuf.casttype)", "_ids.Id"],
    ["mypy/mypy.proto", "mypy", "optional string casttype = 60000;", "(mypy.casttype)", "_ids.Id"],
    ["other.proto", "other", "optional string casttype = 60000;", "(other.casttype)", "_builtins.int"],
  ])("are read by their definition in %s: %s, %s", (file, name, body, option, type) => {
    const files = compile({ [file]: options(name, body), "m.proto": user(file, `${option} = "app/ids.Id"`) });
    expect(written(files)["m_pb2.pyi"]).toContain(`\n    id: ${type}\n`);
  });

  test("are read through import option", () => {
    const files = compile({
      "m.proto": `edition = "2024"; import option "${own}";
        message M { int32 id = 1 [(mypy_protobuf.options).casttype = "ids.Id"]; }`,
    });
    expect(written(files)["m_pb2.pyi"]).toContain("\n    id: _ids.Id\n");
  });

  test("the newer spelling wins, and what is old or idle is warned of", () => {
    const cast = `(mypy_protobuf.casttype) = "a.Old", (mypy_protobuf.options) = { casttype: "a.New" keytype: "a.K" }`;
    const { files, warnings } = generatePython(compile({ "x/m.proto": user(own, cast) }));
    expect(files[1].content).toContain("\n    id: _a.New\n");
    expect(warnings).toEqual([
      "x/m.proto: (mypy_protobuf.casttype) is deprecated. Write (mypy_protobuf.options).casttype.",
      "x/m.proto: the keytype of field M.id has no effect, as it is not a map. Write casttype.",
    ]);
  });

  test.each(["Id", "a/Id", "a.b/Id", "a.Id\\nimport os", "a..Id"])("%s names no type", (value) => {
    const files = compile({ "m.proto": user(own, `(mypy_protobuf.options).casttype = "${value}"`) });
    expect(() => generatePython(files)).toThrow(/^m.proto: the casttype of field M.id is .* no Python type/);
  });

  test("their file is imported at run time only if one of its types is used", () => {
    const files = compile({
      "m.proto": user(own, '(mypy_protobuf.options).casttype = "a.B"'),
      "n.proto": `import "${own}"; message N { mypy_protobuf.FieldOptions options = 1; }`,
    });
    expect(written(files)["m_pb2.py"]).not.toContain("mypy_protobuf");
    expect(written(files)["n_pb2.py"]).toContain("from mypy_protobuf import extensions_pb2");
  });
});
