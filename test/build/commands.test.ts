import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { cli, proto, userProject } from "../support/user-project.ts";

const files = { "proto/app/a.proto": proto("message A {}") };
const flags = ["proto", "--python-out", "gen"];

test("build, --check and clean tell what they do, and exit accordingly", async () => {
  const user = userProject(files);
  const built = await user.grpckit("build", ...flags, "--list");
  expect(built).toMatchObject({ code: 0, stderr: "1 schema: 7 files written\n" });
  expect(built.stdout.trim().split("\n")).toEqual(user.list("gen").map((name) => `gen/${name}`));
  expect(await user.grpckit("build", ...flags, "--check", "-q")).toEqual({ code: 0, stdout: "", stderr: "" });

  user.write("gen/app/a_pb2.py", "");
  expect(await user.grpckit("build", ...flags, "--check")).toEqual({
    code: 1,
    stdout: "would write gen/app/a_pb2.py\n",
    stderr: expect.stringContaining("out of date, in 1 file"),
  });
  expect((await user.grpckit("clean", "--python-out", "gen")).stderr).toContain("6 files removed");
  expect(user.list("gen")).toEqual(["app/a_pb2.py"]);
});

test.each([
  [["proto"], 2, "no output folder is named"],
  [["--ts-out", "gen"], 2, "no schemas are named"],
  [["proto", "--ts-out", ""], 2, "a path is empty"],
  [[...flags, "--python-imports", "a/b"], 2, 'not "a/b"'],
  [["nope", "--ts-out", "gen"], 1, "nope: no such file or folder"],
])("build %j exits with %i", async (args, code, message) => {
  const user = userProject(files);
  expect(await user.grpckit("build", ...args)).toEqual({
    code,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
  expect(existsSync(user.path("gen"))).toBe(false);
});

test("a terminal is shown each step, on a line that is then cleared", async () => {
  const user = userProject({ ...files, "terminal.cjs": "process.stderr.isTTY = true;" });
  const env = { TERM: "xterm", NO_COLOR: "1" };
  const { stderr } = await user.run(process.execPath, ["-r", "./terminal.cjs", cli, "build", ...flags], {
    env,
  });
  expect(stderr.split("\r\x1b[K")).toEqual([
    "",
    "Reading schemas…",
    "Generating code: 0 of 1 schemas…",
    "Generating code: 1 of 1 schemas…",
    "Comparing files…",
    "Writing files…",
    "1 schema: 7 files written\n",
  ]);
});

test("--watch builds again, and ends cleanly on Ctrl+C", async () => {
  const user = userProject(files);
  const child = spawn(process.execPath, [cli, "build", ...flags, "--watch"], { cwd: user.folder });
  onTestFinished(() => void child.kill("SIGKILL"));
  let said = "";
  child.stderr.on("data", (chunk) => {
    said += chunk;
  });
  await vi.waitFor(() => expect(said).toContain("1 schema:"), 30_000);
  user.write("proto/app/b.proto", proto(""));
  await vi.waitFor(() => expect(said).toContain("2 schemas: 4 files written, 7 up to date"), 30_000);
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([0, null]);
});
