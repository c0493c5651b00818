import { existsSync, rmSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { tempFolder } from "../support/temp-folder.ts";
import { cli, proto } from "../support/user-project.ts";
import { buildable } from "./support.ts";

const contents = (user, folder) =>
  Object.fromEntries(
    [".grpckit-manifest.json", ...user.list(folder)].map((name) => [name, user.read(`${folder}/${name}`)]),
  );

/** How many schemas a build generates again, by its own progress. */
async function regenerated(user, flags) {
  const progress = vi.fn();
  await user.build(flags, { progress });
  return Number(/of (\d+) schemas/.exec(progress.mock.calls.join())?.[1] ?? 0);
}

test("an edit is generated again with the schemas that import it, and no others", async () => {
  const user = buildable({
    "proto/p/base.proto": proto("message Base {}"),
    "proto/p/middle.proto": proto("message Middle { Base b = 1; }", "p/base.proto"),
    "proto/p/top.proto": proto("message Top { Middle m = 1; }", "p/middle.proto"),
    "proto/p/apart.proto": proto("message Apart {}"),
  });
  const flags = { roots: ["proto"], pythonOut: "gen", tsOut: "gen" };
  const after = (path, line) => {
    user.write(path, `${existsSync(user.path(path)) ? user.read(path) : ""}${line}\n`);
    return regenerated(user, flags);
  };
  expect(await regenerated(user, flags)).toBe(4);
  expect(await after("proto/p/top.proto", "message More {}")).toBe(1);
  expect(await after("proto/p/base.proto", "message Most {}")).toBe(3);
  expect(await after("proto/p/new.proto", proto(""))).toBe(1);
  expect(await after("gen/p/base_pb.ts", "// edited")).toBe(1);
});

describe("after any edits, the output and the warnings are those of a build from nothing", () => {
  const count = 7;
  const index = fc.nat(count - 1);
  /** A schema imports only those before it. Its type `T` may be a message or an enum, in the roots or a library. */
  const schema = fc.record({
    place: fc.constantFrom("proto", "proto", "proto", "vendor"),
    isEnum: fc.boolean(),
    imports: fc.uniqueArray(fc.tuple(index, fc.constantFrom("", "", "public")), {
      selector: ([n]) => n,
      maxLength: 3,
    }),
    extra: fc.constantFrom(
      "",
      "// A comment.\nmessage Noted {}",
      "message Q {} service S { rpc Do(Q) returns (Q); }",
      'import "google/protobuf/any.proto";',
      "message Ruled { string s = 1 [(buf.validate.field).required = true]; }",
      'import "google/protobuf/descriptor.proto"; extend google.protobuf.FileOptions { bool flag = 5000; }',
    ),
  });
  const edit = fc.oneof(
    { weight: 6, arbitrary: fc.record({ is: fc.constant("rewrite"), index, schema }) },
    {
      weight: 3,
      arbitrary: fc.record({ is: fc.constantFrom("delete output", "edit output", "clash"), index: fc.nat() }),
    },
    {
      weight: 1,
      arbitrary: fc.record({
        is: fc.constant("settings"),
        line: fc.constantFrom("", 'python_libraries = "generate"', "readable_stubs = true"),
      }),
    },
  );

  function write(user, tree, clashes) {
    user.write("proto/top/rival.proto", proto(clashes ? "message Same {}" : ""));
    for (const [own, { place, isEnum, imports, extra }] of tree.entries()) {
      const earlier = imports.filter(([n]) => n < own);
      const passedOn = (n) => [
        n,
        ...tree[n].imports.filter(([m, how]) => m < n && how).flatMap(([m]) => passedOn(m)),
      ];
      const fields = earlier.flatMap(([n]) => passedOn(n)).map((n, at) => `p${n}.T f${at} = ${at + 1};`);
      const text = proto(`package p${own};
        ${earlier.map(([n, how]) => `import ${how} "p${n}/s.proto";`).join("\n")}
        ${isEnum ? "enum T { NONE = 0; }" : "message T {}"}
        message Uses { ${fields.join(" ")} }\n${extra}`);
      for (const each of ["proto", "vendor"])
        rmSync(user.path(`${each}/p${own}`), { recursive: true, force: true });
      user.write(`${place}/p${own}/s.proto`, text);
    }
  }

  test.each([1, 2, 3])("with seed %i", { timeout: 180_000 }, async (seed) => {
    const [[tree, edits]] = fc.sample(
      fc.tuple(
        fc.array(schema, { minLength: count, maxLength: count }),
        fc.array(edit, { minLength: 12, maxLength: 12 }),
      ),
      { seed, numRuns: 1 },
    );
    const base = 'proto_paths = ["proto"]\nlibrary_paths = ["vendor"]\npython_out = "gen"\nts_out = "gen"\n';
    const files = {
      "grpckit.toml": base,
      "proto/top/top.proto": proto("message Same {}"),
      "vendor/keep": "",
    };
    const [edited, fresh] = [buildable(files), buildable(files)];
    const cache = tempFolder();
    const outcome = (user, folder) => {
      vi.stubEnv("GRPCKIT_CACHE_DIR", folder);
      return user.warnings().then(
        (warnings) => ({ warnings, files: contents(user, "gen") }),
        (error) => ({ refused: /already defined/.test(error.message) || error }),
      );
    };
    for (const each of edits) {
      const outputs = existsSync(edited.path("gen"))
        ? edited.list("gen").filter((name) => name.includes("_pb"))
        : [];
      const output = `gen/${outputs[each.index % outputs.length]}`;
      if (each.is === "rewrite") tree[each.index] = each.schema;
      else if (each.is === "settings")
        for (const user of [edited, fresh]) user.write("grpckit.toml", base + each.line);
      else if (outputs.length > 0 && each.is === "edit output") edited.write(output, "edited");
      else if (each.is === "delete output") rmSync(edited.path(output), { force: true });
      for (const user of [edited, fresh]) write(user, tree, each.is === "clash");
      rmSync(fresh.path("gen"), { recursive: true, force: true });
      const expected = await outcome(fresh, tempFolder());
      expect(await outcome(edited, cache)).toEqual(expected);
      expect(expected.refused).toBe(each.is === "clash" || undefined);
    }
  });
});

test("a name that an unchanged schema has taken is refused, in protoc's words", async () => {
  const user = buildable({
    "proto/p/a.proto": proto("package p; enum E { TAKEN = 0; }"),
    "proto/p/b.proto": proto(""),
  });
  const flags = { roots: ["proto"], pythonOut: "gen" };
  await user.build(flags);
  for (const text of ["package p; message TAKEN {}", "package p.E.deeper;", "message p {}"]) {
    user.write("proto/p/b.proto", proto(text));
    expect(await user.refusal(flags)).toMatch(/^proto\/p\/b.proto:2:\d+: .* already defined .*"p\/a.proto"/);
  }
});

describe("a tree that is large enough for batches and threads", () => {
  const padding = `${" ".repeat(999)}\n`.repeat(300);
  const tree = Object.fromEntries(
    Array.from({ length: 12 }, (_, n) => [
      `proto/p${n}/s.proto`,
      proto(
        `package p${n}; message M { base.Base b = 1; google.protobuf.Empty e = 2; }${padding}`,
        "base/base.proto",
        "google/protobuf/empty.proto",
      ),
    ]),
  );
  tree["proto/base/base.proto"] = proto("package base; message Base {}");
  // As a root, it is imported from the output and not from the package, in every batch.
  tree["proto/google/protobuf/empty.proto"] = proto("package google.protobuf; message Empty {}");
  const flags = { roots: ["proto"], pythonOut: "gen", tsOut: "gen" };

  test("gives what one batch gives", async () => {
    const small = buildable(
      Object.fromEntries(Object.entries(tree).map(([name, text]) => [name, text.replace(padding, "")])),
    );
    const large = buildable(tree);
    const progress = vi.fn();
    await Promise.all([small.build(flags), large.build(flags, { progress })]);
    expect(progress.mock.calls.filter(([step]) => step.startsWith("Generating")).length).toBeGreaterThan(3);
    expect(contents(large, "gen")).toEqual(contents(small, "gen"));
  });

  test("is built all the same where threads cannot start", async () => {
    const refusal = 'if (!require("node:worker_threads").isMainThread) throw new Error("no threads");';
    const user = buildable({ ...tree, "refuse.cjs": refusal });
    await user.output(process.execPath, ["-r", "./refuse.cjs", cli, "build", "proto", "--python-out", "gen"]);
    expect(user.modules()).toHaveLength(14);
  });

  test.each([
    ["a mistake", "message {", /^proto\/p9\/z.proto:2:9: /],
    [
      "a name that another batch has",
      "package p0; message M {}",
      /^proto\/p9\/z.proto:2:\d+: "p0.M" is already defined/,
    ],
    [
      "a cast that names no type",
      'import "mypy_protobuf/extensions.proto"; message M { int32 n = 1 [(mypy_protobuf.options).casttype = "!"]; }',
      "names no Python type",
    ],
  ])("fails for %s, and writes nothing", async (_, text, message) => {
    const user = buildable({ ...tree, "proto/p9/z.proto": proto(text) });
    expect(await user.refusal({ roots: ["proto"], pythonOut: "gen" })).toMatch(message);
    expect(existsSync(user.path("gen"))).toBe(false);
  });
});
