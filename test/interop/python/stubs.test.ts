import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { currentPython } from "../support/install.ts";
import { judge, mypy, pyright } from "./checkers.ts";
import { checkerPython } from "./environments.ts";
import { layout, load, loadAiplatform, newProject, run, schemas } from "./project.ts";

const project = newProject();
let python = "";

beforeAll(async () => {
  python = await checkerPython();
  const files = await load(
    layout,
    ...schemas("flat", "features", "casts", "awkward", "editions", "edition-2024"),
  );
  const google = await loadAiplatform();
  project.generate("app/gen", files);
  project.generate("app/gen", google.files);
  project.generate(".", google.library, { imports: "absolute" });
  project.generate("app/lenient", files, { messageStubs: "protoc" });
  project.generate("app/aio", files, { only: "async", imports: { package: "app.aio" } });
  project.generate("app/plain", files, {
    only: "sync",
    readableStubs: true,
    relaxStrictOptionalPrimitives: true,
    generateConcreteServicerStubs: true,
  });
});

afterAll(() => project[Symbol.dispose]());

function expectOnlyTheWrongUses(findings) {
  expect(findings.filter((finding) => !finding.startsWith("uses_of_options.py"))).toEqual([]);
  expect(judge(project, "uses_of_options.py", findings)).toEqual({ caught: 8, missed: [], refused: [] });
}

test("mypy --strict is clean on the stubs, under every option, and the options have their effect", async () => {
  expectOnlyTheWrongUses(await mypy(python, project, ["-p", "app", "-m", "uses_of_options"]));
});

test("mypy can be pointed at the folder, though some below it are no package names", async () => {
  expect(await mypy(python, project, ["app/gen"])).toEqual([]);
});

test("strict pyright is clean on the stubs, under every option, and the options have their effect", async () => {
  const { findings, checked } = await pyright(python, project, {
    include: ["app/**/*.pyi", "uses_of_options.py"],
    typeCheckingMode: "strict",
  });
  const stubs = readdirSync(join(project.root, "app"), { recursive: true }).filter((path) =>
    path.endsWith(".pyi"),
  );
  expect(checked).toBe(stubs.length + 1);
  expectOnlyTheWrongUses(findings);
});

test("stubtest finds only the known differences from the running modules", async () => {
  // Only the pure-Python runtime shows a message's fields on its class, where stubtest looks.
  const env = { ...process.env, PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION: "python" };
  const { stdout, stderr } = await run(python, ["-m", "mypy.stubtest", "--concise", "app.gen"], {
    cwd: project.root,
    env,
  });
  const lines = stdout.trim().split("\n");
  const allowed = readFileSync(join(import.meta.dirname, "stubtest-allowlist.txt"), "utf8")
    .split("\n")
    .filter((line) => line !== "" && !line.startsWith("#"))
    .map((line) => new RegExp(line));
  expect(stderr).toBe("");
  expect(lines.filter((line) => !allowed.some((pattern) => pattern.test(line)))).toEqual([]);
  expect(allowed.filter((pattern) => !lines.some((line) => pattern.test(line)))).toEqual([]);
});

test.each([
  ["stubs from protoc", "lib/kiln/py.typed"],
  ["no py.typed", "lib/kiln/unmarked"],
])("the stubs stay valid beside an installed library with %s", async (_, marker) => {
  using user = newProject();
  const roots = schemas("features", "library-user");
  const files = await load(...roots);
  user.write(marker, "");
  const protoc = ["-m", "grpc_tools.protoc", `-I${roots[0]}`, "--pyi_out=lib", "kiln/base.proto"];
  await user.python(await currentPython(), protoc);
  user.generate(
    "app/gen",
    files.filter((file) => file.name === "shed/shed"),
  );
  expect(await mypy(python, user, ["app"], { PYTHONPATH: join(user.root, "lib") })).toEqual([]);
});
