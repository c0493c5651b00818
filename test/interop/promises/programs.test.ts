// Programs that were written against the release compile and run here, unchanged.
import { cpSync, readdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { startNode } from "../../cli/support.ts";
import { cli, repository, userProject } from "../../support/user-project.ts";
import { currentPython } from "../support/install.ts";
import { installRelease } from "./release.ts";

let release: string;
let python: string;
beforeAll(async () => {
  [release, python] = await Promise.all([installRelease(), currentPython()]);
});

const tsc = "node_modules/typescript/bin/tsc";

/** A project with our grpckit, and these of the release's folders. */
function projectWith(...folders) {
  const installed = [
    "grpckit",
    "@bufbuild/protobuf",
    "@opentelemetry",
    "@types/node",
    "tsx",
    "typescript",
    "vitest",
  ];
  const project = userProject({ "package.json": { type: "module" } }, installed);
  for (const path of folders) cpSync(join(release, path), project.path(path), { recursive: true });
  return project;
}

test("its examples, with the code that it generated, and its tests of types compile", async () => {
  const project = projectWith("examples", "tsconfig.json", "test/types");
  expect(await project.run(process.execPath, [tsc, "-p", "examples"])).toMatchObject({ code: 0, stdout: "" });
  const typeTests = project.list("test/types").filter((name) => name.endsWith(".test-d.ts"));
  expect(typeTests).toHaveLength(2);
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node".split(" ");
  const compiled = await project.run(process.execPath, [
    tsc,
    ...flags,
    ...typeTests.map((name) => `test/types/${name}`),
  ]);
  expect(compiled).toMatchObject({ code: 0, stdout: "" });
});

test("its examples print what they did", async () => {
  const project = projectWith("examples");
  const names = readdirSync(project.path("examples")).filter(
    (name) => !/^(tsconfig|python-client)/.test(name),
  );
  expect(names).toHaveLength(5);
  for (const name of names) {
    const linesIn = async (folder) => {
      const args = ["--import", "tsx", join(folder, "examples", name, "main.ts")];
      // Events arrive on a stream of their own, at no fixed place among the other lines.
      return (await project.output(process.execPath, args)).trim().split("\n").sort();
    };
    const expected = await linesIn(release);
    expect(expected).not.toEqual([""]);
    expect(await linesIn(project.folder), name).toEqual(expected);
  }
});

test("its Python client, built by us, calls its server", async () => {
  const project = projectWith("examples/python-client");
  const cwd = "examples/python-client";
  await project.output(process.execPath, [cli, "build"], { cwd });
  const server = startNode(["--import", "tsx", "server.ts"], { cwd: project.path(cwd) });
  const [, address] = await server.says(/listening on (\S+)\n/);
  const printed = await project.output(python, ["-m", "till", address], { cwd });
  expect(printed).toBe("2 x tea: 7.00\n2 x rum: NOT_FOUND, we sell no rum\n");
});

test("its starter project builds, type-checks, passes its tests and serves its client", async () => {
  const project = projectWith();
  await project.output(process.execPath, [join(release, "dist/cli/main.js"), "init", "starter"]);
  project.write("bin/grpckit", `#!/bin/sh\nexec node "${cli}" "$@"\n`, { mode: 0o755 });
  const folders = [project.path("bin"), dirname(process.execPath), join(repository, "node_modules/.bin")];
  const options = { cwd: "starter", env: { PATH: [...folders, process.env.PATH].join(delimiter) } };
  const { scripts } = JSON.parse(project.read("starter/package.json"));
  expect(await project.output("sh", ["-c", scripts.test], options)).toMatch(/pass 3\n. fail 0/);

  const server = startNode(["--import", "tsx", "src/server.ts", "-p", "0"], { cwd: project.path("starter") });
  const [, address] = await server.says(/Serving on (127\.0\.0\.1:\d+)\n/);
  const client = ["--import", "tsx", "src/client.ts", "Ada", address];
  expect(await project.output(process.execPath, client, options)).toBe("Hello, Ada!\n");
});
