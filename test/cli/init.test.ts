import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { createProject } from "../../src/cli/init/create-project.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { main, outputOf, startNode } from "./support.ts";

const root = join(import.meta.dirname, "../..");
const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

/** What `npm install` would do, with the packages that are here already. */
function link(cwd, { dependencies, devDependencies }) {
  const modules = join(cwd, "node_modules");
  for (const folder of ["@types", "@bufbuild", ".bin"]) mkdirSync(join(modules, folder), { recursive: true });
  symlinkSync(resolve(cwd, dependencies.grpckit.replace("file:", "")), join(modules, "grpckit"));
  for (const name of Object.keys({ ...dependencies, ...devDependencies }).filter(
    (each) => each !== "grpckit",
  ))
    symlinkSync(join(root, "node_modules", name), join(modules, name));
  for (const name of ["tsc", "tsx"])
    symlinkSync(join(root, "node_modules/.bin", name), join(modules, ".bin", name));
  writeFileSync(join(modules, ".bin/grpckit"), `#!/bin/sh\nexec node "${main}" "$@"\n`, { mode: 0o755 });
  return [join(modules, ".bin"), dirname(process.execPath), process.env.PATH].join(delimiter);
}

test("a new project builds, type-checks, passes its tests and serves its client", async () => {
  const cwd = join(tempFolder(), "Café Service");
  expect(await outputOf(["init", cwd])).toContain("proto/hello.proto\n");
  const manifest = manifestOf(cwd);
  expect(manifest.name).toBe("cafe-service");
  const env = { PATH: link(cwd, manifest) };
  const tested = await promisify(execFile)("sh", ["-c", manifest.scripts.test], { cwd, env }).catch(
    (error) => error,
  );
  expect(tested.stdout).toMatch(/pass 3\n. fail 0/);

  const server = startNode(["--import", "tsx", "src/server.ts", "-p", "0"], { cwd });
  const [, address] = await server.says(/Serving on (127\.0\.0\.1:\d+)\n/);
  const client = await startNode(["--import", "tsx", "src/client.ts", "Ada", address], { cwd }).ended;
  expect(client).toEqual({ code: 0, stdout: "Hello, Ada!\n", stderr: "" });
});

test("what npm and git have put in a new folder is kept", () => {
  const scripts = { test: 'echo "Error: no test specified" && exit 1', lint: "biome" };
  const folder = tempFolder({
    "package.json": { name: "mine", scripts, dependencies: { grpckit: "1" } },
    "README.md": "Mine",
  });
  expect(createProject(folder)).not.toContain("README.md");
  expect(readFileSync(join(folder, "README.md"), "utf8")).toBe("Mine");
  expect(manifestOf(folder)).toMatchObject({
    name: "mine",
    scripts: { lint: "biome", test: expect.stringContaining("tsc") },
    dependencies: { grpckit: "1" },
  });
});

test("a folder that holds a project is left untouched", () => {
  const folder = tempFolder({ "index.js": "" });
  expect(() => createProject(folder)).toThrow("is not empty: it holds index.js");
  expect(readdirSync(folder)).toEqual(["index.js"]);
});
