import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { type ManagerContext, ResultCode, RpcManager, StatusCode, services } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import {
  Echo,
  EchoApiVersion,
  echoClient,
  echoing,
  failureOf,
  Results,
  rootLog,
  startEcho,
  unusedPort,
} from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

class Counter extends RpcManager {
  steps = [];
  async onLoad() {
    this.steps.push(`load ${(await this.client.echo.look({ text: "self" })).text}`);
  }
  onShutdown() {
    this.steps.push("shutdown");
  }
  look({ text }) {
    return { text };
  }
  say() {
    return this.lock.run(async () => {
      const { count = 0 } = await this.state().read();
      await this.state().save({ count: count + 1 });
      this.logger.info(`counted in ${this.folders.workspace}`);
      return { text: String(count + 1) };
    });
  }
}

test("a manager has hooks, a logger, a lock, an auto-client, folders and lasting state", async () => {
  const workspace = tempFolder();
  for (const expected of ["10", "20"]) {
    const manager = new Counter();
    const rig = await startTestServer({
      folders: { workspace },
      services: [
        { name: "echo", service: Echo, manager },
        { name: "results", service: Results, manager },
      ],
    });
    await Promise.all(Array.from({ length: 9 }, () => rig.client.echo.say({})));
    expect((await rig.client.results.say({})).text).toBe(expected);
    for (const name of ["config", "proxy.json"]) expect(() => manager.state(name)).toThrow(/server's own/);
    await rig.close();
    expect(manager.steps).toEqual(["load self", "shutdown"]);
  }
  expect(JSON.parse(readFileSync(join(workspace, "echo.json"), "utf8"))).toEqual({ count: 20 });
  expect(readFileSync(join(workspace, "logs/Counter/Counter.log"), "utf8")).toContain(
    `counted in ${workspace}`,
  );
  expect(() => new Counter().logger).toThrow(/Counter has no server yet/);
});

test("a call from outside waits until its manager has loaded", async () => {
  const port = await unusedPort();
  const call = echoClient(port).echo.say({});
  let state = "loading";
  const onLoad = async () => {
    state = await sleep(300, "ready");
  };
  await using _ = await startEcho({ onLoad, say: () => ({ text: state }) }, { port });
  expect((await call).text).toBe("ready");
});

test("a manager with none of its methods is an error, and a near miss a warning", async () => {
  const start = (manager) => startTestServer({ services: [{ name: "echo", service: Echo, manager }] });
  expect(await failureOf(start({ Say: () => ({}) }))).toMatchObject({
    rc: ResultCode.ERROR_MODEL_INVALID,
    message: expect.stringMatching(/none of its methods \(say, upload.*Should "Say" be "say"\?/),
  });
  await using rig = await start({ say: () => ({}), uplod: () => ({}) });
  expect(rootLog(rig)).toContain('Should "uplod" be "upload"?');
});

test("a method named like a member of every manager reaches only the application's own function", async () => {
  const proto =
    'syntax = "proto3"; message M {} service S { rpc State(M) returns (M); rpc Lock(M) returns (M); rpc ToString(M) returns (M); }';
  const { S } = services(join(tempFolder({ "s.proto": proto }), "s.proto"));
  class Locks extends RpcManager {
    lock() {}
  }
  await using rig = await startTestServer({ services: [{ name: "s", service: S, manager: new Locks() }] });
  expect(await rig.client.s.lock({})).toEqual({ $typeName: "M" });
  expect((await failureOf(rig.client.s.state({}))).code).toBe(StatusCode.UNIMPLEMENTED);
  expect((await failureOf(rig.client.s.toString$({}))).code).toBe(StatusCode.UNIMPLEMENTED);
});

test.each([
  [{ withEvent: true }, /no option "withEvent".*"withEvents"/],
  [{ port: "80" }, /port must be/],
  [{ services: [{ name: "config", service: Echo, manager: echoing }] }, /name that is taken/],
  [{ services: [{ name: "a", service: undefined, manager: echoing }] }, /service descriptor/],
  [{ services: [{ name: "a", service: Echo }] }, /needs a manager/],
  [{ services: [{ name: "a", service: Echo, manager: Counter }] }, /an instance/],
  [{ services: ["a", "b"].map((name) => ({ name, service: Echo, proxy: true })) }, /a second time/],
])("wrong options are refused: %#", async (options, message) => {
  await expect(startEcho({}, options)).rejects.toThrow(message);
});

test("info lists the built-in services, then the application's", async () => {
  await using rig = await startTestServer({
    withEvents: true,
    services: [
      { name: "echo", service: Echo, manager: echoing, apiVersion: EchoApiVersion },
      { name: "results", service: Results, proxy: true, version: "shop:2" },
    ],
  });
  const { items } = await rig.client.srv.info({});
  expect(items.map((item) => `${item.name} ${item.supportedApiVersion}-${item.currentApiVersion}`)).toEqual([
    "srv 1-1",
    "config 1-2",
    "log 1-1",
    "events 1-2",
    "echo 2-4",
    "results 0-0",
  ]);
  expect(items[4].version).toMatch(/^grpckit:\d/);
  expect(items[5]).toMatchObject({ version: "shop:2", isProxy: true, proxyPort: 0 });
  expect(await failureOf(rig.client.srv.info({ names: ["ecko"] }))).toMatchObject({
    rc: 30,
    message: expect.stringContaining('"echo"?'),
  });
  expect((await rig.client.srv.info({ names: ["ecko", "log"], ignoreUnknown: true })).items).toHaveLength(1);
});

test("calls are traced at debug level only, with payloads cut short", async () => {
  const lines = [];
  const logger = { isEnabled: () => true, debug: (line) => lines.push(line) };
  await using rig = await startEcho({}, { client: { logger } });
  await rig.client.echo.say({ text: "quiet" });
  await rig.client.log.set({ items: [{ name: "echo", enabled: true, level: 10 }] });
  await rig.client.echo.say({ text: "loud".repeat(1000) });
  expect(rootLog(rig)).not.toContain("quiet");
  for (const text of [rootLog(rig), lines.join("\n")]) {
    const payloads = [...text.matchAll(/Echo\/Say.* (?:>>|<<) (.*loud.*)/g)];
    expect(payloads.map(([, payload]) => payload.length)).toEqual([1024, 1024]);
  }
});

test("a manager's clients close with the server, which does not keep those that are closed already", async () => {
  let connect: ManagerContext["connect"];
  await using rig = await startEcho({
    onLoad: (context) => {
      connect = context.connect;
    },
  });
  const options = { addresses: [rig.address], services: { echo: Echo } };
  const kept = connect(options);
  const closed = new WeakRef(connect(options).close);
  closed.deref()();
  await kept.echo.say({});
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
  expect(closed.deref()).toBeUndefined();
  await rig.server.shutdown();
  await expect(kept.echo.say({})).rejects.toThrow(/the client is closed/);
});
