import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { protocPath } from "../../src/schema/compile/protoc.ts";
import { proto, repository, userProject } from "../support/user-project.ts";

const files = {
  "proto/base/money.proto": proto("// Café.\nmessage Money {}"),
  "proto/shop/order.proto": proto("service Orders { rpc Pay(Money) returns (Money); }", "base/money.proto"),
};
const inputs = ["proto/shop/order.proto", "base/money.proto"];
const allKinds = ["base/money", "shop/order"].flatMap((stem) =>
  ["_pb2.py", "_pb2.pyi", "_pb2_grpc.py", "_pb2_grpc.pyi"].map((suffix) => stem + suffix),
);

describe("grpckit protoc", () => {
  test("writes Python with protoc's defaults, and passes other generators on", async () => {
    const user = userProject({ ...files, "rb/keep": "" });
    const outputs = [
      "--python_out=py",
      "--grpc_python_out",
      "py",
      "--mypy_out=quiet:py",
      "--mypy_grpc_out=py",
    ];
    const result = await user.grpckit("protoc", "-I", "proto", ...outputs, "--ruby_out=rb", ...inputs);
    expect(result).toEqual({ code: 0, stdout: "", stderr: "" });
    expect(user.list("py")).toEqual(allKinds);
    expect(existsSync(user.path("py/.grpckit-manifest.json"))).toBe(false);
    expect(user.read("py/shop/order_pb2.py")).toContain("\nfrom base import money_pb2");
    expect(user.list("rb")).toEqual(["base/money_pb.rb", "keep", "shop/order_pb.rb"]);
  });

  test("takes parameters both ways, and reads a schema saved as UTF-16", async () => {
    const money = Buffer.from(`\ufeff${files["proto/base/money.proto"]}`, "utf16le");
    const user = userProject({ ...files, "proto/base/money.proto": money });
    const outputs = ["--python_out=py", "--python_opt=replace_import_package=base|app.base"];
    await user.grpckit(
      "protoc",
      "-Iproto",
      ...outputs,
      "--grpc_python_out=imports=relative:py",
      "--pyi_out=py",
      ...inputs,
    );
    expect(user.read("py/shop/order_pb2.py")).toContain("\nfrom app.base import money_pb2");
    expect(user.read("py/shop/order_pb2_grpc.py")).toContain("\nfrom ..base import money_pb2");
    expect(user.read("py/base/money_pb2.pyi")).toContain("Café.");
  });

  test("reads virtual include folders and descriptor sets", async () => {
    const user = userProject(files);
    await user.grpckit("protoc", "-Iacme=proto/base", "--python_out=a", "-oset", "proto/base/money.proto");
    await user.grpckit("protoc", "--descriptor_set_in=set", "--python_out=b", "acme/money.proto");
    expect(user.read("b/acme/money_pb2.py")).toBe(user.read("a/acme/money_pb2.py"));
  });

  test.each([
    ["--python_opt=replace_imports", 'no parameter "replace_imports"'],
    ["--absent_out=.", "protoc-gen-absent"],
    ["--no_such_flag=1", "--no_such_flag is unknown"],
  ])("writes nothing if %s fails", async (flag, message) => {
    const user = userProject(files);
    const result = await user.grpckit("protoc", "-Iproto", "--python_out=py", flag, ...inputs);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
    expect(existsSync(user.path("py"))).toBe(false);
  });

  test("leaves --version to protoc", async () => {
    expect((await userProject().grpckit("protoc", "--version")).stdout).toMatch(/^libprotoc \d/);
  });
});

describe("protoc-gen-grpckit-python", () => {
  /** With the plugin on PATH, under the name and at the place that package.json gives. */
  async function withPlugin(more) {
    const { bin } = (await import("../../package.json")).default;
    const user = userProject({ ...files, ...more });
    const program = join(repository, bin["protoc-gen-grpckit-python"]);
    user.write(
      "bin/protoc-gen-grpckit-python",
      `#!${process.execPath}\nimport(${JSON.stringify(program)});`,
      { mode: 0o755 },
    );
    const env = { PATH: `${user.path("bin")}:${process.env.PATH}`, BUF_CACHE_DIR: user.path("cache") };
    return { ...user, tool: (program, ...args) => user.run(program, args, { env }) };
  }

  test("gives protoc what grpckit build writes", async () => {
    const user = await withPlugin({ "py/__init__.py": "" });
    const flags = ["-Iproto", "--grpckit-python_out=generate_init_files:py", ...inputs];
    expect(await user.tool(protocPath(), ...flags)).toMatchObject({ code: 0, stderr: "" });
    await user.grpckit("build", "proto", "--python-out", "built");
    const contents = (folder) => user.list(folder).map((name) => [name, user.read(`${folder}/${name}`)]);
    expect(contents("py")).toEqual(contents("built").filter(([name]) => name !== "py.typed"));
    const refused = await user.tool(protocPath(), ...flags, "--grpckit-python_opt=readable_stub");
    expect(refused).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Did you mean "readable_stubs"?'),
    });
  });

  test("works under buf, and warns if it is shown one folder at a time", async () => {
    const template = "version: v2\nplugins:\n  - local: protoc-gen-grpckit-python\n    out: py\n";
    const user = await withPlugin({
      "buf.yaml": "version: v2\nmodules:\n  - path: proto\n",
      "buf.gen.yaml": template,
    });
    const generate = () => user.tool(join(repository, "node_modules/.bin/buf"), "generate");
    expect((await generate()).stderr).toContain('buf: "strategy: all"');
    user.write("buf.gen.yaml", `${template}    strategy: all\n`);
    expect(await generate()).toMatchObject({ code: 0, stderr: "" });
    expect(user.list("py")).toEqual(allKinds);
    expect(user.read("py/shop/order_pb2.py")).toContain("\nfrom ..base import money_pb2");
  });
});
