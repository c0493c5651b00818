import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Health, HealthCheckResponse_ServingStatus as Serving } from "../../src/api/index.ts";
import { deferred } from "../../src/base/deferred.ts";
import { type ManagerContext, ResultCode, RpcClient, RpcServer, StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { startRelay } from "../store/relay.ts";
import {
  aborted,
  collect,
  Echo,
  echoClient,
  echoing,
  failureOf,
  never,
  Results,
  rootLog,
  startEcho,
  until,
  unusedPort,
} from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

test("a running call finishes, with its calls to the server itself, while new ones are refused", async () => {
  const [started, hooked] = [deferred(), deferred()];
  await using rig = await startEcho({
    onShutdown: () => hooked.resolve(),
    async say() {
      started.resolve();
      await hooked.promise;
      const refused = await failureOf(echoClient(rig.server.port, { timeoutMs: 0 }).echo.look({}));
      return rig.server.client.echo.look({ text: `refused ${refused.code}` });
    },
  });
  const call = rig.client.echo.say({});
  await started.promise;
  await rig.server.shutdown();
  expect((await call).text).toBe(`refused ${StatusCode.UNAVAILABLE}`);
  await using _ = await startEcho({}, { port: rig.server.port });
});

test("a call that is running at shutdown can still send events and save state", async () => {
  const started = deferred();
  let context: ManagerContext;
  const manager = {
    onLoad(given) {
      context = given;
    },
    async say() {
      started.resolve();
      await until(() => rootLog(rig)).toContain("shutting down");
      await sleep(100);
      await context.client.events.send({ name: "late" });
      await context.state().save({ late: true });
      return { text: "done" };
    },
  };
  await using rig = await startTestServer({
    withEvents: true,
    services: [{ name: "echo", service: Echo, manager }],
  });
  const call = rig.client.echo.say({});
  await started.promise;
  await rig.server.shutdown();
  expect((await call).text).toBe("done");
});

test("subscribers, a half-read upload, a vanished client and a silent one do not hold a shutdown", async () => {
  await using rig = await startEcho(
    {
      async *download({ count }, { signal }) {
        do yield { text: "x".repeat(count) };
        while (count > 0);
        await aborted(signal);
      },
    },
    { cliConfig: { "rpc-shutdown-grace": "600" } },
  );
  await using relay = await startRelay(rig.server.port);
  const streams = [
    rig.client.echo.download({}),
    rig.client.results.download({}),
    rig.client.echo.download({ count: 50_000 }),
    echoClient(relay.port).echo.download({}),
  ];
  await Promise.all(streams.map((stream) => stream.next()));
  relay.swallow();
  const upload = failureOf(rig.client.echo.upload({ [Symbol.asyncIterator]: () => ({ next: never }) }));
  const silent = connect({ port: rig.server.port, host: "127.0.0.1", allowHalfOpen: true }).on(
    "error",
    () => {},
  );
  await once(silent, "connect");
  await until(() => rig.server.pendingCalls.length).toBe(5);
  await rig.server.shutdown();
  silent.destroy();
  const ended = { code: StatusCode.UNAVAILABLE, rc: ResultCode.ERROR_STREAM_SHUTDOWN };
  expect(
    await Promise.all([failureOf(streams[0].next()), failureOf(streams[1].next()), upload]),
  ).toMatchObject([ended, ended, ended]);
  expect((await failureOf(collect(streams[2]))).code).toBe(StatusCode.UNAVAILABLE);
});

test("a handler or a hook that never returns is given up when the grace is over", async () => {
  await using rig = await startEcho(
    { say: never, onShutdown: never },
    { cliConfig: { "rpc-shutdown-grace": "0.1" } },
  );
  const call = failureOf(rig.client.echo.say({}));
  await until(() => rig.server.pendingCalls.length).toBe(1);
  await rig.server.shutdown();
  expect((await call).code).toBe(StatusCode.UNAVAILABLE);
  expect(rootLog(rig)).toMatch(/onShutdown has not finished.*cut short: \/test.Echo\/Say/s);
});

test("health says NOT_SERVING for rpc-shutdown-delay, while calls are still served", async () => {
  await using rig = await startEcho({}, { cliConfig: { "rpc-shutdown-delay": "2" } });
  using probe = RpcClient.create({ addresses: [rig.address], services: { health: Health } });
  const statuses = probe.health.watch({});
  expect((await statuses.next()).value.status).toBe(Serving.SERVING);
  void rig.server.shutdown();
  expect((await statuses.next()).value.status).toBe(Serving.NOT_SERVING);
  expect((await rig.client.echo.say({ text: "still" })).text).toBe("still");
  expect((await failureOf(statuses.next())).code).toBe(StatusCode.UNAVAILABLE);
});

test("a shutdown by RPC replies, stops, and lingers as asked", async () => {
  const stoppedWithin = (rig, ms) =>
    Promise.race([rig.server.waitShutdown().then(() => true), sleep(ms, false)]);
  for (const timeout of [-1, 1]) {
    await using rig = await startEcho();
    expect((await rig.client.srv.shutdown({ timeout })).r.code).toBe(ResultCode.OK);
    await rig.server.waitShutdown();
  }
  await using rig = await startEcho({}, { cliConfig: { "rpc-shutdown-timeout": "600" } });
  await rig.client.srv.shutdown({});
  await until(() =>
    echoClient(rig.server.port, { timeoutMs: 0 })
      .echo.say({})
      .catch(() => "gone"),
  ).toBe("gone");
  expect(await stoppedWithin(rig, 300)).toBe(false);
  await Promise.all([rig.server.shutdown(), rig.server.shutdown(), rig.server.waitShutdown()]);
});

test("a busy port is ERROR_PORT_BUSY, and the workspace is let go", async () => {
  await using first = await startEcho();
  const folders = { workspace: tempFolder() };
  expect((await failureOf(startEcho({}, { port: first.server.port, folders }))).rc).toBe(
    ResultCode.ERROR_PORT_BUSY,
  );
  await using _ = await startEcho({}, { folders });
});

test("a manager that fails to load stops the server, and its error surfaces", async () => {
  const port = await unusedPort();
  const steps = [];
  const own = new Error("no database");
  let early: Promise<unknown>;
  const failing = {
    ...echoing,
    async onLoad() {
      early = failureOf(echoClient(port, { timeoutMs: 200 }).results.say({}));
      await sleep(50);
      throw own;
    },
    onShutdown: () => steps.push("never loaded"),
  };
  const services = [
    { name: "a", service: Echo, manager: { ...echoing, onShutdown: () => steps.push("loaded") } },
    { name: "b", service: Results, manager: failing },
  ];
  expect(
    await failureOf(
      RpcServer.start({ host: "127.0.0.1", port, services, folders: { workspace: tempFolder() } }),
    ),
  ).toBe(own);
  expect(steps).toEqual(["loaded"]);
  expect((await early).code).toBe(StatusCode.UNAVAILABLE);
  await using _ = await startEcho({}, { port });
});

test("a shutdown during the start unloads the manager that was loading, and loads no other", async () => {
  const steps = [];
  const slow = {
    ...echoing,
    async onLoad({ client }) {
      await client.srv.shutdown({ timeout: -1 });
      await sleep(50);
      steps.push("loaded");
    },
    onShutdown: () => steps.push("unloaded"),
  };
  const services = [
    { name: "a", service: Echo, manager: slow },
    { name: "b", service: Results, manager: { ...echoing, onLoad: () => steps.push("too late") } },
  ];
  await expect(startEcho({}, { services })).rejects.toThrow(/stopped while its managers were loading/);
  expect(steps).toEqual(["loaded", "unloaded"]);
});
