// The packed package under Yarn Plug'n'Play, which has no node_modules and refuses undeclared imports.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { namedSamples, samplesOf } from "../../support/samples.ts";
import { debianPackage } from "../support/install.ts";
import { npmInstall, packed, run } from "./installs.ts";

const scratch = mkdtempSync(join(tmpdir(), "grpckit-yarn-"));
const project = join(scratch, "project");
let command: string[] = [];
const yarn = (cwd, ...args) => run(cwd, ...command, ...args);

beforeAll(async () => {
  const tarball = await packed(scratch);
  const tools = join(scratch, "tools");
  for (const folder of [tools, project]) {
    mkdirSync(folder);
    writeFileSync(join(folder, "package.json"), "{}");
  }
  await npmInstall(tools, "@yarnpkg/cli-dist@4.18.1");
  const registry = await run(tools, "npm", "config", "get", "registry");
  const settings = {
    NPM_REGISTRY_SERVER: registry,
    GLOBAL_FOLDER: join(scratch, "yarn"),
    ENABLE_TELEMETRY: false,
    ENABLE_SCRIPTS: false,
    ENABLE_IMMUTABLE_INSTALLS: false,
  };
  const variables = Object.entries(settings).map(([name, value]) => `YARN_${name}=${value}`);
  command = ["env", ...variables, process.execPath, join(tools, "node_modules/.bin/yarn")];
  cpSync(join(import.meta.dirname, "existing"), project, { recursive: true });
  await yarn(project, "add", `grpckit@file:${tarball}`);
  expect(existsSync(join(project, ".pnp.cjs"))).toBe(true);
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test("schemas load, calls work, and what the workspace stores is flushed", async () => {
  const strace = await debianPackage("strace", "/usr/bin/strace");
  const trace = [strace, "-f", "--seccomp-bpf", "-y", "-e", "trace=fsync", "-o", "trace"];
  const output = await run(project, ...trace, ...command, "node", "--test-reporter=tap", "notes.test.js");
  expect(output).toMatch(/# pass [1-9]\d*\n# fail 0/);
  const flushed = readFileSync(join(project, "trace"), "utf8");
  expect(flushed).toMatch(/fsync\(\d+<.*grpckit-test-\w+\/\.grpckit-\w+\.tmp>/);
  expect(flushed).toMatch(/fsync\(\d+<.*grpckit-test-\w+>/);
});

test("generated code imports only what the project declares", async () => {
  writeFileSync(
    join(project, "grpckit.toml"),
    'ts_options = ["target=js", "js_import_style=legacy_commonjs"]\n',
  );
  await yarn(project, "grpckit", "build", "notes.proto", "--ts-out", "gen");
  expect(await yarn(project, "node", "-p", 'require("./gen/notes_pb.js").Notes.typeName')).toBe(
    "notes.Notes",
  );
});

test("init starts a project that has this same grpckit, and passes its tests", async () => {
  const starter = join(scratch, "starter");
  await yarn(project, "grpckit", "init", starter);
  const { dependencies } = JSON.parse(readFileSync(join(starter, "package.json"), "utf8"));
  expect(dependencies.grpckit).toMatch(/^file:\.\.\/source\/grpckit-.*\.tgz$/);
  await yarn(starter, "install");
  expect(await yarn(starter, "test")).toMatch(/pass [1-9]\d*\n. fail 0/);
});

// Last, because the tests above are of a project that does not declare protobuf-es.
test("the packages that the error of validation names are enough", async () => {
  mkdirSync(join(project, "proto"));
  writeFileSync(join(project, "proto/orders.proto"), namedSamples("docs/contract.md")["proto/orders.proto"]);
  const { code } = samplesOf("docs/contract.md").find(({ language }) => language === "ts");
  writeFileSync(join(project, "validated.mjs"), code);
  const refusal = await yarn(project, "node", "validated.mjs").catch((error) => error.message);
  const [, packages] = /not installed\. Run: npm install (.*)/.exec(refusal);
  expect(readFileSync("docs/contract.md", "utf8")).toContain(`npm install ${packages} `);

  await yarn(project, "add", ...packages.split(" "));
  expect(await yarn(project, "node", "validated.mjs")).toContain("must be greater than 0");
});
