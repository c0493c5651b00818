import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Diagnostics } from "../../src/api/index.ts";
import { Config, StatusCode } from "../../src/index.ts";
import { documentsOf, linesOf, start } from "../cli/support.ts";
import { echoClient, failureOf, rootLog, startEcho, until } from "../support/echo.ts";
import { rawCall } from "../support/raw-http2.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { flood, MiB, startTarget } from "./target.ts";

const staticItems = [new Config({ name: "key", description: "", defaultValue: "s3cret", secret: true })];
const json = { "rpc-logs-format": "json" };
const diagnosticsOf = (rig, options = {}) =>
  echoClient(rig.server.port, { services: { diagnostics: Diagnostics }, ...options }).diagnostics;

function captureStderr() {
  const write = vi.spyOn(process.stderr, "write").mockImplementation(() => true);
  onTestFinished(() => write.mockRestore());
  return () => write.mock.calls.map(([text]) => text).join("");
}

test("JSON lines have the caller's fields, whatever they are, and no secret; so has onLog", async () => {
  const entries = [];
  const stderr = captureStderr();
  const cliConfig = { ...json, "rpc-logs-stderr": true };
  await using rig = await startEcho({}, { cliConfig, staticItems, onLog: (entry) => entries.push(entry) });
  const logger = rig.server.getLogger("Orders");
  const circular = { list: new Set([1n, undefined]), at: new Date(0), data: Buffer.from("s3cret") };
  circular.self = circular;
  logger.info("placed", { orderId: 7, level: "mine", s3cret: "a s3cret", circular });
  logger.error("lost s3cret", new Error("no s3cret"), { orderId: 8 });
  logger.error("lost again", { error: new Error("in a field"), huge: Array(1e6).fill("text") });

  const lines = linesOf(rootLog(rig));
  expect(lines.slice(-3)).toEqual([
    {
      time: expect.stringMatching(/^\d{4}-.*Z$/),
      level: "INFO",
      logger: "Orders",
      message: "placed",
      orderId: 7,
      _level: "mine",
      "********": "a ********",
      circular: { list: ["1", null], at: "1970-01-01T00:00:00.000Z", data: "(6 bytes)", self: "…" },
    },
    expect.objectContaining({
      message: "lost ********",
      error: expect.stringMatching(/^Error: no \*+\n +at /),
      orderId: 8,
    }),
    expect.objectContaining({
      error: expect.stringContaining("in a field"),
      huge: expect.arrayContaining(["…"]),
    }),
  ]);
  expect(rootLog(rig).length).toBeLessThan(100_000);
  expect(linesOf(stderr())).toEqual(lines);
  expect(entries.at(-2)).toEqual({
    time: expect.any(Date),
    level: "ERROR",
    logger: "Orders",
    message: "lost ********",
    error: lines.at(-2).error,
    fields: { orderId: 8 },
  });
});

test("onLog takes the place of stderr, which gets the lines that it fails on", async () => {
  const stderr = captureStderr();
  const onLog = ({ message }) => {
    if (message === "bad") throw new Error("cannot");
    if (message === "good") logger.info("from within");
  };
  await using rig = await startEcho({}, { folders: {}, onLog });
  const logger = rig.server.getLogger("A");
  for (const message of ["good", "bad", "bad"]) logger.info(message);
  expect(stderr().replaceAll(/^\S+ /gm, "")).toBe(
    "INFO [A] from within\nERROR [root] onLog has failed: cannot\nINFO [A] bad\nINFO [A] bad\n",
  );
});

test("the access log is off until asked for, and then has every call", async () => {
  await using quiet = await startEcho();
  await quiet.client.echo.say({});
  expect(rootLog(quiet)).not.toContain("Say");

  await using rig = await startEcho(
    { look: () => Promise.reject(new Error()) },
    { cliConfig: { ...json, "rpc-logs-access": true }, staticItems },
  );
  const { echo, results } = echoClient(rig.server.port, { name: "s3cret-shop" });
  await results.say({});
  await failureOf(echo.look({}));
  await rawCall(rig.server.port, "/no.Such/Method", Buffer.alloc(5));
  const caller = expect.stringMatching(/^127\.0\.0\.1:\d+ client=\*{8}-shop/);
  expect(linesOf(readFileSync(join(rig.workspace, "logs/Access/Access.log"), "utf8"))).toMatchObject([
    { method: "/test.Results/Say", status: "OK", durationMs: expect.any(Number), caller },
    { method: "/test.Echo/Look", status: "UNKNOWN", caller },
    { method: "/no.Such/Method", status: "UNIMPLEMENTED" },
  ]);
});

test("one failure is collapsed whoever calls, and its count is written by the end", async () => {
  const workspace = tempFolder();
  const error = new Error("the same");
  const rig = await startEcho({ say: () => Promise.reject(error) }, { folders: { workspace } });
  await flood(100, (index) => rig.client.echo.say({}, { metadata: { client: `c${index}` } }));
  for (let index = 0; index < 20; index++) rig.server.getLogger("A").info("tick");
  await rig.close();
  const log = rootLog({ workspace });
  const counts = Array.from(
    log.matchAll(/(\d+) more like this: \/test.Echo\/Say failed.*\n.*repeats.*\n.*Error: the same\n/g),
    ([, count]) => Number(count),
  );
  expect(log.match(/\] \/test.Echo\/Say failed/g).length + counts.reduce((a, b) => a + b)).toBe(100);
  expect(log.match(/tick/g)).toHaveLength(20);
});

test("rpc-logs-max-bytes counts what earlier runs left, and removes only rolled logs", async () => {
  const filler = "x".repeat(40_000);
  const workspace = tempFolder({ "logs/Old/Old.log.2020-01-01_00": filler, "logs/Old/notes.txt": filler });
  await using rig = await startEcho(
    {},
    { folders: { workspace }, cliConfig: { "rpc-logs-max-bytes": 50_000, "rpc-logs-backup": 100 } },
  );
  const root = join(workspace, "logs/root");
  for (let index = 0; index < 1000; index++)
    rig.server.getLogger("A").info(`line ${index} ${"y".repeat(100)}`);
  const files = readdirSync(root).map((name) => join(root, name));
  expect(files.reduce((sum, file) => sum + statSync(file).size, 0)).toBeLessThanOrEqual(50_000);
  expect(readdirSync(join(workspace, "logs/Old"))).toEqual(["notes.txt"]);
  const kept = files
    .flatMap((file) => readFileSync(file, "utf8").match(/(?<=line )\d+/g) ?? [])
    .map(Number)
    .sort((a, b) => b - a);
  expect(kept.length).toBeGreaterThan(200);
  expect(kept).toEqual(kept.map((_, index) => 999 - index));
});

test("a stderr that nobody reads holds little, and then says how much it missed", async () => {
  const { client, stderr } = await startTarget();
  const before = await client.meter.measure({});
  await flood(1500, (index) => client.target.fail({ id: `${index} ${"x".repeat(30_000)}` }));
  expect((await client.meter.measure({})).live - before.live).toBeLessThan(10 * MiB);
  await until(stderr).toMatch(/\d+ lines for stderr were dropped/);
  const [, dropped] = /(\d+) lines for stderr/.exec(stderr());
  expect(stderr().match(/Fail failed/g).length + Number(dropped)).toBe(1500);
});

test("the log is followed by trusted callers only, at any level, and does not hold up a shutdown", async () => {
  await using rig = await startEcho({}, { cliConfig: { "rpc-admin-token": "open-sesame" }, staticItems });
  expect((await failureOf(diagnosticsOf(rig).tailLog({}).next())).code).toBe(StatusCode.PERMISSION_DENIED);
  await rig.server.client.log.set({ items: [{ name: "", enabled: true, level: 10 }] });
  const logger = rig.server.getLogger("A.b");
  for (const message of ["too early", "earlier"]) logger.info(message);
  const lines = diagnosticsOf(rig, { token: "open-sesame" }).tailLog({ earlier: 1 });
  expect((await lines.next()).value.message).toBe("earlier");
  logger.debug("s3cret \ud800", { id: 1 });
  expect((await lines.next()).value).toMatchObject({
    level: "DEBUG",
    logger: "A.b",
    message: "******** \ufffd",
    fieldsJson: '{"id":1}',
  });
  const stopped = rig.server.shutdown();
  await expect(async () => {
    for await (const { message } of lines) expect(message).not.toContain("TailLog");
  }).rejects.toMatchObject({ code: StatusCode.UNAVAILABLE });
  await stopped;
});

test("a follower that falls behind loses the oldest lines, and is told how many", async () => {
  await using rig = await startEcho();
  const logger = rig.server.getLogger("A");
  logger.info("first");
  const lines = diagnosticsOf(rig).tailLog({ loggers: ["A"], earlier: 1 });
  await lines.next();
  for (let index = 0; index < 500; index++) logger.info(`${index} ${"x".repeat(10_000)}`);
  const { dropped, message } = (await lines.next()).value;
  expect(dropped).toBeGreaterThan(350);
  expect(message).toMatch(new RegExp(`^${dropped} x`));
});

test("grpckit log tail prints lines as the server writes them, also after a restart", async () => {
  const first = await startEcho();
  const { address, server } = first;
  server.getLogger("Orders").info("earlier", { id: 1 });
  server.getLogger("Other").info("unwanted");
  const tail = start(["log", address, "tail", "Orders"]);
  await tail.says(/Z INFO \[Orders\] earlier\n {2}\| { id: 1 }\n/);
  expect(
    await documentsOf(["log", address, "tail", "Orders", "--json", "-n", "1", "--timeout", "2"]),
  ).toMatchObject([{ level: "INFO", message: "earlier", id: 1 }]);
  server.getLogger("Orders.db").warning("slow \x1b[2J");
  await tail.says(/WARNING \[Orders.db\] slow \\u001b/);
  await first.close();
  await using second = await startEcho({}, { port: server.port });
  second.server.getLogger("Orders").info("back");
  await tail.says(/\] back/);
  tail.child.kill("SIGINT");
  expect(await tail.ended).toMatchObject({ code: 0, stdout: expect.not.stringContaining("unwanted") });
});
