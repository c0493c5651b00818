import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { publint } from "publint";
import { formatMessage } from "publint/utils";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { tempFolder } from "../../support/temp-folder.ts";
import { copySource, install, pack, repository, run } from "./installs.ts";

const manifest = JSON.parse(readFileSync(join(repository, "package.json"), "utf8"));
const subpaths = Object.keys(manifest.exports)
  // `grpckit/nest` needs Nest, and is loaded both ways in nest.test.ts.
  .filter((subpath) => !subpath.endsWith(".json") && subpath !== "./nest")
  .map((subpath) => `grpckit${subpath.slice(1)}`);
const scratch = mkdtempSync(join(tmpdir(), "grpckit-package-"));
const projects = { "npm pack": join(scratch, "from tarball"), "a git URL": join(scratch, "from git") };
let tarball: string;

const node = (cwd, ...args) => run(cwd, process.execPath, ...args);
const grpckit = (cwd, ...args) => run(cwd, join(cwd, "node_modules/.bin/grpckit"), ...args);

async function createProject(folder, spec) {
  await install(folder, spec);
  cpSync(join(import.meta.dirname, "app"), folder, { recursive: true });
  await grpckit(folder, "build", "shop.proto", "--ts-out", "gen", "--python-out", "python");
}

beforeAll(async () => {
  const source = join(scratch, "source");
  const url = await copySource(source);
  tarball = await pack(source);
  const outcomes = await Promise.allSettled([
    createProject(projects["npm pack"], `file:${tarball}`),
    createProject(projects["a git URL"], url),
  ]);
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe.each(Object.entries(projects))("installed from %s", (_, project) => {
  test("the library serves and calls by import", async () => {
    expect(await node(project, "imports.mjs")).toBe("250 EventService");
  });

  test("the library serves and calls by require, and is the same copy", async () => {
    expect(await node(project, "requires.cjs")).toBe("250 true");
  });

  test("every subpath loads by import and by require", async () => {
    expect((await node(project, "subpaths.cjs", ...subpaths)).split("\n")).toEqual(subpaths);
  });

  test("the command tells its version and generates code", async () => {
    expect(await grpckit(project, "--version")).toBe(manifest.version);
    expect(readdirSync(join(project, "gen"))).toContain("shop_pb.ts");
    expect(readdirSync(join(project, "python"))).toContain("shop_pb2_grpc.py");
  });

  test("the types hold under strict nodenext, with the declarations checked too", async () => {
    const compilerOptions = {
      strict: true,
      module: "nodenext",
      target: "es2022",
      lib: ["es2022"],
      noEmit: true,
      types: ["node"],
      typeRoots: [join(repository, "node_modules/@types")],
    };
    const files = ["service.mts", "misuse.cts"];
    writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
    expect(await node(project, join(repository, "node_modules/typescript/bin/tsc"))).toBe("");
  });
});

test("both installs hold the same files, and none of them is a test or a source", () => {
  const [packed, cloned] = Object.values(projects).map((project) =>
    readdirSync(join(project, "node_modules/grpckit"), { recursive: true }).sort(),
  );
  expect(cloned).toEqual(packed);
  expect(
    packed.filter((path) => /\.test[.-]|(?<!\.d)\.ts$/.test(path) && !path.startsWith("templates")),
  ).toEqual([]);
});

test("publint has nothing to say", async () => {
  const { messages, pkg } = await publint({
    pack: { tarball: new Uint8Array(readFileSync(tarball)).buffer },
  });
  expect(messages.map((message) => formatMessage(message, pkg))).toEqual([]);
});

test("importing grpckit loads neither the generators nor the command line", async () => {
  const loaded = (await node(projects["npm pack"], "loaded.mjs")).split("\n");
  expect(loaded).toContainEqual(expect.stringMatching(/grpckit\/dist\/server\/pipeline\.js$/));
  const unwanted =
    /grpckit\/dist\/(generate|build|cli|console)\/|node_modules\/(@bufbuild\/protoc-gen-es|typescript|lmdb)\//;
  expect(loaded.filter((url) => unwanted.test(url))).toEqual([]);
});

/** Bundles a program of the project into one file, and runs that alone with no environment. */
async function runBundled(entry, options, ...args) {
  const folder = tempFolder();
  const name = options.format === "esm" ? "bundle.mjs" : "bundle.cjs";
  const { warnings } = await build({
    absWorkingDir: projects["npm pack"],
    entryPoints: [entry],
    outfile: join(folder, name),
    bundle: true,
    platform: "node",
    target: "node20",
    logLevel: "silent",
    ...options,
  });
  expect(warnings).toEqual([]);
  expect(readdirSync(folder)).toEqual([name]);
  return run(folder, "env", "-i", process.execPath, name, ...args);
}

test.each(["esm", "cjs"])("a service from generated code runs alone as one %s file", async (format) => {
  expect(await runBundled("service.mts", { format })).toBe("250 no item 1");
});

// commander is CommonJS, and esbuild's ESM output can hold that only if it is given a `require`.
const js =
  'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);';

test.each([{ format: "cjs" }, { format: "esm", banner: { js } }])(
  "RpcCliParser runs bundled as $format",
  async (options) => {
    expect(await runBundled("parser.mjs", options, "-p", "7")).toBe("7");
  },
);
