// The starter project, made by the packed package, from development to production.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { tempFolder } from "../../support/temp-folder.ts";
import { npmInstall, packed, run } from "./installs.ts";
import { keepRunning } from "./running.ts";

const scratch = mkdtempSync(join(tmpdir(), "grpckit-starter-"));
const [first, project] = [join(scratch, "first"), join(scratch, "my service")];
const serving = /Serving on (127\.0\.0\.1:\d+)\n/;
const grpckit = (...args) => run(first, join(first, "node_modules/.bin/grpckit"), ...args);
const sayHello = (address, name) => grpckit("call", address, "SayHello", "-d", JSON.stringify({ name }));

/** Changes a file of the project until the test ends. */
function edit(name, from, to) {
  const path = join(project, name);
  const before = readFileSync(path, "utf8");
  expect(before).toContain(from);
  writeFileSync(path, before.replace(from, to));
  onTestFinished(() => writeFileSync(path, before));
}

beforeAll(async () => {
  mkdirSync(first);
  writeFileSync(join(first, "package.json"), "{}");
  await npmInstall(first, await packed(scratch));
  await grpckit("init", project);
  // Checked first, since any other range would be looked for in the registry.
  expect(readFileSync(join(project, "package.json"), "utf8")).toMatch(/"grpckit": "file:/);
  await npmInstall(project);
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test("its tests pass, and an rpc without a handler is a type error", async () => {
  expect(await run(project, "npm", "test")).toMatch(/pass 3\n. fail 0/);
  edit(
    "proto/hello.proto",
    "  // Answers one",
    "  rpc Wave(HelloRequest) returns (HelloReply);\n  // Answers one",
  );
  await expect(run(project, "npm", "test")).rejects.toThrow(/error TS\d+.*'wave' is missing/s);
});

test("dev restarts for a handler and for a schema, and shows their errors", async () => {
  const dev = keepRunning(project, "npm run dev -- -p 0");
  const address = async () => (await dev.says(serving))[1];
  expect(await run(project, "npm", "run", "-s", "client", "--", "Ada", await address())).toBe("Hello, Ada!");

  edit(
    "src/greeter.ts",
    "    this.logger",
    '    if (name === "x") throw new Error("a slip");\n    this.logger',
  );
  await expect(sayHello(await address(), "x")).rejects.toThrow();
  await dev.says(/Error: a slip\n.* at .*greeter\.ts:\d+/);

  edit("proto/hello.proto", "string message", "strin message");
  await dev.says(/hello\.proto:\d+:\d+: .*strin/);
  edit("proto/hello.proto", "strin message", "string message");
  await address();
  edit("proto/hello.proto", "min_len = 1", "min_len = 4");
  await expect(sayHello(await address(), "Ada")).rejects.toThrow("at least 4");
  await dev.stop();
});

test("the bundle serves alone, and so does the build after npm ci --omit=dev", async () => {
  await run(project, "npm", "run", "bundle");
  await run(project, "npm", "run", "build");
  const alone = tempFolder();
  cpSync(join(project, "dist/bundle.mjs"), join(alone, "bundle.mjs"));
  await run(project, "npm", "ci", "--omit=dev", "--prefer-offline", "--no-audit");
  expect(existsSync(join(project, "node_modules/tsx"))).toBe(false);

  for (const [folder, line] of [
    [alone, "node bundle.mjs -p 0"],
    [project, "npm start -- -p 0"],
  ]) {
    const server = keepRunning(folder, line);
    const [, address] = await server.says(serving);
    expect(JSON.parse(await sayHello(address, "Ada"))).toEqual({ message: "Hello, Ada!" });
    await expect(sayHello(address, "")).rejects.toThrow("at least 1");
    const request = {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: '{"name": "web"}',
    };
    const response = await fetch(`http://${address}/hello.Greeter/SayHello`, request);
    expect(await response.json()).toEqual({ message: "Hello, web!" });
    await server.stop();
  }
});

test("a copy whose origin nothing records does not guess one", async () => {
  writeFileSync(join(first, "package.json"), "{}");
  const folder = tempFolder();
  await grpckit("init", folder);
  expect(JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).dependencies).not.toHaveProperty(
    "grpckit",
  );
});
