import { existsSync } from "node:fs";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { userProject } from "../../test/support/user-project.ts";
import { installHatchHook } from "./hatch-hook.ts";

test("the hook takes over from hatch-protobuf once, and keeps comments and line ends", () => {
  const before = [
    "# Ours.",
    "[tool.hatch.build.hooks.protobuf]  # schemas",
    'dependencies = ["hatch-protobuf", "mypy_protobuf~=5.0", "grpclib"]',
    "",
  ];
  const user = userProject({ "pyproject.toml": before.join("\r\n") }, []);
  expect(installHatchHook(user.folder)).toEqual([user.path("hatch_build.py"), user.path("pyproject.toml")]);
  expect(user.read("pyproject.toml").split("\r\n")).toEqual(expect.arrayContaining(before));
  expect(parse(user.read("pyproject.toml")).tool.hatch.build.hooks).toMatchObject({
    protobuf: { "enable-by-default": false },
    custom: { dependencies: ["grpclib"] },
  });
  expect(installHatchHook(user.folder)).toEqual([]);
});

test("a project without settings is given the table whose defaults then hold", () => {
  const user = userProject({ "pyproject.toml": '[project]\nname = "shop"' }, []);
  installHatchHook(user.folder);
  expect(parse(user.read("pyproject.toml")).tool).toEqual({
    grpckit: {},
    hatch: { build: { hooks: { custom: {} } } },
  });
});

test.each([
  [{ "pyproject.toml": "", "hatch_build.py": "# mine" }, "has its own"],
  [{ "pyproject.toml": '[tool.hatch.build.hooks.custom]\npath = "mine.py"' }, "has its own"],
  [{ "pyproject.toml": "[tool.hatch.build.hooks]\nprotobuf = {}" }, "set enable-by-default = false"],
  [
    { "pyproject.toml": "[tool.hatch.build]\nhooks = { vcs = {} }" },
    "add an empty [tool.hatch.build.hooks.custom]",
  ],
  [{ "pyproject.toml": '[build-system]\nbuild-backend = "flit_core.buildapi"' }, "the hook is for Hatch"],
  [{}, "pyproject.toml: no such file"],
])("%j is left as it is", (files, message) => {
  const user = userProject(files, []);
  expect(() => installHatchHook(user.folder)).toThrow(message);
  for (const [name, content] of Object.entries(files)) expect(user.read(name)).toBe(content);
  expect(existsSync(user.path("hatch_build.py"))).toBe("hatch_build.py" in files);
});
