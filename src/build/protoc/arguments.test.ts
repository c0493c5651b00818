import fc from "fast-check";
import { expect, test } from "vitest";
import { tempFolder } from "../../../test/support/temp-folder.ts";
import { parseProtocArguments } from "./arguments.ts";

test("parameters come from before the colon, then from each --NAME_opt", () => {
  const words = [
    "--mypy_opt=quiet",
    "--mypy_out=readable_stubs:a:b",
    String.raw`--pyi_out=C:\gen`,
    "x.proto",
  ];
  expect(parseProtocArguments(words).python).toEqual([
    { generator: "pyi", folder: String.raw`C:\gen`, parameter: "" },
    { generator: "mypy", folder: "a:b", parameter: "readable_stubs,quiet" },
  ]);
});

test.each(["--plugin=protoc-gen-mypy=tools/run", "--plugin=venv/bin/protoc-gen-mypy"])(
  "%s is left to protoc",
  (flag) => {
    const { python, others } = parseProtocArguments([flag, "--mypy_out=gen", "--mypy_grpc_out=gen"]);
    expect(python.map(({ generator }) => generator)).toEqual(["mypy_grpc"]);
    expect(others.map(({ name }) => name)).toEqual(["--plugin", "--mypy_out"]);
  },
);

test("a file of arguments may have been saved on Windows", () => {
  const folder = tempFolder({ args: Buffer.from("\ufeff-Imy protos\r\n\r\nà.proto \r\n", "utf16le") });
  expect(parseProtocArguments([`@${folder}/args`])).toMatchObject({
    includes: ["my protos"],
    inputs: ["à.proto"],
  });
});

test("a flag without its value is refused", () => {
  expect(() => parseProtocArguments(["--python_out", "-I."])).toThrow("--python_out needs a value");
});

test("a value means the same attached or apart, and no argument is lost", () => {
  const value = fc.stringMatching(/^[\w./][\w./ =-]{0,8}$/);
  const flag = fc.tuple(fc.constantFrom("-I", "--proto_path", "--python_out", "--go_out", "-o"), value);
  const property = fc.property(fc.array(flag), fc.array(value), (flags, inputs) => {
    const read = (words) => {
      const parsed = parseProtocArguments([...words, "--include_imports", ...inputs]);
      return { ...parsed, others: parsed.others.map((other) => [other.name, other.value]) };
    };
    const apart = read(flags.flat());
    expect(read(flags.map(([name, text]) => `${name}${name.length > 2 ? "=" : ""}${text}`))).toEqual(apart);
    expect(apart.inputs).toEqual(inputs);
    expect(apart.includes.length + apart.python.length + apart.others.length).toBe(flags.length + 1);
  });
  fc.assert(property, { seed: 4 });
});
