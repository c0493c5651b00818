import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { Config } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { Echo } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { documentsOf, grpckit, linesOf, outputOf, start } from "./support.ts";

const greeting = new Config({ name: "greeting", description: "First\nword \x1b[2J", defaultValue: "Hello" });
const { address, server, client, close } = await startTestServer({
  services: [{ name: "echo", service: Echo, proxy: true, apiVersion: 3, version: "shop:1.2" }],
  userItems: [greeting],
  withEvents: true,
});
afterAll(close);

test("info shows versions and proxies", async () => {
  expect(await outputOf(["info", address, "echo"])).toBe(
    "NAME  VERSION   API  PROXY\necho  shop:1.2  3    unregistered\n",
  );
});

test("config sets, gets and resets, and a server's text stays in its cell", async () => {
  expect(await outputOf(["config", address, "set", "greeting=a=b "])).toBe(
    'NAME      VALUE   DEFAULT  DESCRIPTION\ngreeting  "a=b "  Hello    First\\nword \\u001b[2J\n',
  );
  expect(greeting.strVal).toBe("a=b ");
  const [items] = await documentsOf(["config", address, "get", "--json"]);
  expect(items).toMatchObject([{ name: "greeting", value: "a=b ", validator: "STRING" }]);
  await outputOf(["config", address, "reset", "greeting"]);
  expect(greeting.strVal).toBe("Hello");
});

test("log sets, lists and resets levels", async () => {
  expect(await outputOf(["log", address, "set", "root=DEBUG", "noisy=off"])).toBe(
    "NAME   LEVEL\nroot   DEBUG\nnoisy  off\n",
  );
  expect(server.getLogger().isEnabled("DEBUG")).toBe(true);
  await outputOf(["log", address, "reset", "root"]);
  const [items] = await documentsOf(["log", address, "--json"]);
  expect(items).toContainEqual({ name: "root", enabled: true, level: "INFO" });
  expect(items).toContainEqual({ name: "noisy", enabled: false, level: null });
});

test("events are sent, listened to, and kept for a listener that resumes", async () => {
  const listener = start(["events", address, "listen", "placed"]);
  const [, queue] = await listener.says(/queue (\d+)/);
  await client.events.send({ name: "other" });
  await outputOf(["events", address, "send", "placed", "id=7", "note=two\nlines"]);
  await listener.says(/placed id=7 note="two\\nlines"\n/);
  listener.child.kill("SIGINT");
  expect(await listener.ended).toMatchObject({ code: 0, stdout: expect.not.stringContaining("other") });

  expect(await outputOf(["events", address, "inspect"])).toBe(`QUEUE\n${queue}\n`);
  await client.events.send({ name: "missed" });
  const resumed = await documentsOf([
    "events",
    address,
    "listen",
    "missed",
    "--resume",
    queue,
    "-n",
    "1",
    "--json",
  ]);
  expect(resumed).toEqual([{ name: "missed", properties: [], sequence: 3 }]);
});

test("health tells by its exit code, and can watch", async () => {
  const watcher = start(["health", address, "--watch", "--json"]);
  await watcher.says(/"SERVING"/);
  server.setServing("", false);
  expect(await grpckit(["health", address])).toEqual({ code: 1, stdout: "NOT_SERVING\n", stderr: "" });
  await watcher.says(/NOT_SERVING/);
  watcher.child.kill("SIGINT");
  expect(linesOf((await watcher.ended).stdout).map(({ status }) => status)).toEqual([
    "SERVING",
    "NOT_SERVING",
  ]);
});

test("shutdown needs the token of a server that has one, and events need to be on", async () => {
  await using rig = await startTestServer({ services: [], cliConfig: { "rpc-admin-token": "s3cret" } });
  const shutdown = ["shutdown", rig.address];
  expect(await grpckit(shutdown)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("PERMISSION_DENIED"),
  });
  expect(await grpckit(["events", rig.address, "listen"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("does not serve EventService"),
  });
  await outputOf([...shutdown, "--token-file", join(tempFolder({ token: "s3cret\r\n" }), "token")]);
  await rig.server.waitShutdown();
});

test.each([
  [["confg"], 2, "Did you mean config?"],
  [["config", address, "sett"], 2, 'Did you mean "set"?'],
  [["config", address, "get", "greting"], 1, 'Did you mean "greeting"?'],
  [["log", address, "set", "root=debgu"], 2, 'Did you mean "debug"?'],
  [["info", "a:b:c"], 2, '"a:b:c" is not an address'],
])("%j is a mistake that is explained", async (args, code, message) => {
  const result = await grpckit(args);
  expect(result).toEqual({ code, stdout: "", stderr: expect.stringContaining(message) });
  expect(result.stderr).not.toContain("    at ");
});

test("help has examples, and does not show a token from the environment", async () => {
  const help = await outputOf(["config", "--help"], { env: { RPC_ADMIN_TOKEN: "s3cret" } });
  expect(help).toContain("Examples:\n  grpckit config");
  expect(help).not.toContain("s3cret");
});
