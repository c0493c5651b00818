// The packed package in a CommonJS project that has tools of its own.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { namedSamples } from "../../support/samples.ts";
import { npmInstall, packed, repository, run } from "./installs.ts";

const scratch = mkdtempSync(join(tmpdir(), "grpckit-existing-"));
const project = join(scratch, "project");
const node = (...args) => run(project, process.execPath, ...args);
const readJson = (path) => JSON.parse(readFileSync(join(project, path), "utf8"));
let tarball = "";

beforeAll(async () => {
  tarball = await packed(scratch);
  cpSync(join(import.meta.dirname, "existing"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), "{}");
  const shown = { ...namedSamples("README.md"), ...namedSamples("docs/projects.md") };
  for (const name of ["hello.proto", "greeter.test.js"]) writeFileSync(join(project, name), shown[name]);
  const tools = ["jest@30.5.2", "typescript@5.9.3", "@types/node@20", "@arethetypeswrong/cli@0.18.5"];
  await npmInstall(project, tarball, ...tools, "@bufbuild/protovalidate@1", "@bufbuild/re2@0.6");
  await node("node_modules/.bin/grpckit", "build", "notes.proto", "--ts-out", "gen");
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const userTests = 6;

test("Jest runs a user's tests, and the one in docs/projects.md, with no configuration", async () => {
  await node("node_modules/.bin/jest", "--json", "--outputFile=jest.json");
  expect(readJson("jest.json")).toMatchObject({ numPassedTests: userTests + 2, success: true });
});

test("Node's runner passes the same tests", async () => {
  expect(await node("--test", "--test-reporter=tap", "notes.test.js")).toContain(
    `# pass ${userTests}\n# fail 0`,
  );
});

test("attw finds no problem in any entry point", async () => {
  expect(await node("node_modules/.bin/attw", "--no-definitely-typed", tarball)).toContain(
    "No problems found",
  );
});

const compilers = {
  5: join(project, "node_modules/typescript/bin/tsc"),
  7: join(repository, "node_modules/typescript/bin/tsc"),
};

/** Compiles with the package's own declarations checked too. Returns the folder of the output. */
async function compile(version, module, files, type = "commonjs") {
  const outDir = join(project, `out-${version}-${module}-${type}`);
  const compilerOptions = { strict: true, target: "es2022", types: ["node"], rootDir: ".", module, outDir };
  writeFileSync(join(project, "package.json"), JSON.stringify({ type }));
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  expect(await node(compilers[version])).toBe("");
  return outDir;
}

describe.each([
  [5, "commonjs", "commonjs"],
  [5, "node16", "commonjs"],
  [5, "nodenext", "module"],
  [7, "node16", "commonjs"],
  [7, "nodenext", "module"],
])("TypeScript %i with module %s, in a package of type %s", (version, module, type) => {
  test("compiles a typed service, which runs", async () => {
    expect(await node(join(await compile(version, module, ["typed.ts"], type), "typed.js"))).toBe("7 7 7");
  });
});

test.each([5, 7])("with TypeScript %i, a program that imports and requires has one copy", async (version) => {
  const entry = join(await compile(version, "node16", ["mixed.mts"]), "mixed.mjs");
  expect(await node(entry)).toBe("true true 2");

  const js = 'import { createRequire as make } from "node:module"; const require = make(import.meta.url);';
  const outfile = join(project, "bundle.mjs");
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    banner: { js },
  });
  expect(await node(outfile)).toBe("true true 2");
});
