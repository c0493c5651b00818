import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BadRequestSchema } from "../../src/api/index.ts";
import { deferred } from "../../src/base/deferred.ts";
import { ResultCode, RpcException, RpcProxiedManager, StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import {
  aborted,
  collect,
  Echo,
  echoClient,
  echoing,
  failureOf,
  Note,
  Results,
  startEcho,
  texts,
  until,
  unusedPort,
} from "../support/echo.ts";
import { answer, frame, rawCall, rawServer } from "../support/raw-http2.ts";
import { tempFolder } from "../support/temp-folder.ts";

const names = ["echo", "results"];
const startGateway = (options = {}) =>
  startTestServer({
    services: [
      { name: "echo", service: Echo, proxy: true },
      { name: "results", service: Results, proxy: true },
    ],
    ...options,
  });
const register = (gateway, port, only = names) =>
  gateway.client.srv.proxy_register({ names: only, version: "e:1", host: "127.0.0.1", port });

describe.each([
  ["as bytes", {}],
  ["through middleware", { middleware: [(call, next) => next(call)] }],
])("a proxy that forwards %s", (_, options) => {
  test("carries all four kinds, metadata, headers and trailers", async () => {
    const look = (_, { metadata, headers, trailers }) => {
      headers.set("first", metadata.get("client"));
      trailers.set("last-bin", metadata.get("key-bin"));
      return { text: metadata.get("host") };
    };
    await using behind = await startEcho({ look });
    await using gateway = await startGateway(options);
    await register(gateway, behind.server.port);
    for (const service of [gateway.client.echo, gateway.client.results, gateway.server.client.echo]) {
      expect((await service.say({ text: "a" })).text).toBe("a");
      expect((await service.upload([{ text: "a" }, { text: "b" }])).text).toBe("a+b");
      expect(await texts(service.download({ text: "n", count: 2 }))).toEqual(["n0", "n1"]);
      expect(await texts(service.chat([{ text: "a" }, {}]))).toEqual(["a", ""]);
    }
    const seen = [];
    const { text } = await gateway.client.echo.look(
      {},
      {
        metadata: { "key-bin": new Uint8Array([7]), host: "till-3" },
        onHeaders: (headers) => seen.push(headers.get("first")),
        onTrailers: (trailers) => seen.push(...trailers.get("last-bin")),
      },
    );
    expect([text, ...seen]).toEqual(["till-3", "test(proxied)", 7]);
  });

  test.each(names)("carries a failure of %s whole, less the stack for a stranger", async (name) => {
    const thrown = new RpcException("no", ResultCode.ERROR_ITEM_BUSY).withDetail(BadRequestSchema, {});
    await using behind = await startEcho({ say: () => Promise.reject(thrown) });
    await using gateway = await startGateway({
      ...options,
      cliConfig: { "rpc-admin-token": "gateway-token" },
    });
    await register(gateway, behind.server.port);
    const whole = {
      message: "no",
      rc: 32,
      code: StatusCode.ABORTED,
      details: [{ typeUrl: expect.stringContaining("BadRequest") }],
    };
    expect(await failureOf(gateway.client[name].say({}))).toMatchObject({
      ...whole,
      remoteStack: expect.stringContaining("proxy.test"),
    });
    expect(await failureOf(echoClient(gateway.server.port)[name].say({}))).toMatchObject({
      ...whole,
      remoteStack: undefined,
    });
  });

  test("passes the deadline and the cancellation on", async () => {
    const [started, stopped] = [deferred(), deferred()];
    await using behind = await startEcho({
      async *chat(_, { deadline, signal }) {
        started.resolve(deadline);
        yield {};
        stopped.resolve(await aborted(signal));
      },
    });
    await using gateway = await startGateway(options);
    await register(gateway, behind.server.port);
    for await (const _ of gateway.client.echo.chat([], { timeoutMs: 50_000 })) break;
    expect(Math.abs((await started.promise) - Date.now() - 50_000)).toBeLessThan(10_000);
    expect((await stopped.promise).code).toBe(StatusCode.CANCELLED);
    await until(() => gateway.server.pendingCalls).toEqual([]);
  });
});

test("bytes pass unread, on one connection, to the real authority", async () => {
  const received = [];
  const { port, sockets } = await rawServer(async (stream, headers) => {
    received.push(headers[":authority"]);
    const chunks = [];
    stream.on("data", (chunk) => chunks.push(chunk)).on("end", () => answer(stream, Buffer.concat(chunks)));
  });
  await using gateway = await startGateway();
  await register(gateway, port);
  const body = frame(Buffer.from([10, 200]));
  for (let i = 0; i < 3; i++)
    expect(
      (await rawCall(gateway.server.port, "/test.Echo/Say", body, { ":authority": "front", host: "till" }))
        .body,
    ).toEqual(body);
  expect(received).toEqual(Array(3).fill(`127.0.0.1:${port}`));
  expect(sockets).toHaveLength(1);
});

test("a proxy lends neither its token nor its address", async () => {
  const say = (_, { trusted, metadata }) => ({ text: `${trusted} ${metadata.get("authorization")}` });
  const shared = { "rpc-admin-token": "fleet-token" };
  await using byToken = await startEcho({ say }, { cliConfig: shared });
  await using byAddress = await startEcho({ say });
  await using gateway = await startGateway({ cliConfig: shared });
  await register(gateway, byToken.server.port, ["echo"]);
  await register(gateway, byAddress.server.port, ["results"]);
  const stranger = echoClient(gateway.server.port);
  expect((await stranger.echo.say({})).text).toBe("false undefined");
  expect((await gateway.client.echo.say({})).text).toBe("true Bearer fleet-token");
  expect((await stranger.results.say({}, { metadata: { "grpckit-forwarded-for": "192.0.2.1" } })).text).toBe(
    "false undefined",
  );
  expect((await stranger.results.say({}, { metadata: { client: "python(proxied)" } })).text).toBe(
    "false undefined",
  );
});

test("calls wait for a registration, and follow one that replaces a dead server", async () => {
  await using behind = await startEcho();
  await using gateway = await startGateway();
  await register(gateway, await unusedPort(), ["results"]);
  const calls = Promise.all([
    gateway.client.echo.upload([{ text: "a" }]),
    gateway.client.results.say({ text: "b" }),
  ]);
  await until(() => gateway.server.pendingCalls.length).toBe(2);
  await register(gateway, behind.server.port);
  expect((await calls).map(({ text }) => text)).toEqual(["a", "b"]);
});

test("the wait ends with ERROR_PROXY_UNREGISTERED, or with the name of the dead server", async () => {
  await using gateway = await startGateway({ cliConfig: { "rpc-client-timeout": "0.1" } });
  for (const name of names) {
    expect((await failureOf(gateway.client[name].say({}))).rc).toBe(ResultCode.ERROR_PROXY_UNREGISTERED);
    expect((await failureOf(collect(gateway.client[name].chat([{}])))).rc).toBe(
      ResultCode.ERROR_PROXY_UNREGISTERED,
    );
  }
  const port = await unusedPort();
  await register(gateway, port);
  await expect(gateway.client.results.say({})).rejects.toThrow(
    `proxied service "results": cannot reach 127.0.0.1:${port}`,
  );
});

test("a proxied server's restart costs no call, and waiting calls do not hold the proxy's shutdown", async () => {
  const port = await unusedPort();
  await using gateway = await startGateway({
    cliConfig: { "rpc-shutdown-grace": "600", "rpc-client-timeout": "600" },
  });
  await register(gateway, port);
  for (const text of ["first", "second"]) {
    const call = gateway.client.echo.say({});
    await using _ = await startEcho({ say: () => ({ text }) }, { port });
    expect((await call).text).toBe(text);
  }
  const waiting = failureOf(gateway.client.echo.say({}));
  await until(() => gateway.server.pendingCalls.length).toBe(1);
  await gateway.server.shutdown();
  expect((await waiting).code).toBe(StatusCode.UNAVAILABLE);
});

test("a proxy that is its own target does not loop", async () => {
  await using gateway = await startGateway();
  await register(gateway, gateway.server.port);
  await expect(gateway.client.echo.say({})).rejects.toThrow(/its own target/);
});

test("the proxy's message limit names its setting", async () => {
  await using behind = await startEcho({ say: () => Note.create({ data: new Uint8Array(2000) }) });
  await using gateway = await startGateway({ cliConfig: { "rpc-max-message-size": "1000" } });
  await register(gateway, behind.server.port);
  await expect(gateway.client.echo.say({})).rejects.toThrow(/rpc-max-message-size \(1000/);
});

test.each([
  [{ names: [] }, 20],
  [{ names: ["nope", ""] }, 20],
  [{ names: ["srv", "nope"] }, 30],
  [{ names: ["echo", "srv"] }, 21],
  [{ names, port: 1 }, 20],
  [{ names, version: "v" }, 20],
  [{ names, version: "v", port: 70_000 }, 21],
  [{ names, version: "v", port: 1, host: "a/b" }, 21],
])("registering %j is refused with %i", async (request, rc) => {
  await using gateway = await startGateway();
  expect((await failureOf(gateway.client.srv.proxy_register(request))).rc).toBe(rc);
});

test("registrations are restored, and forgetting keeps the version", async () => {
  const folders = {
    workspace: tempFolder({ "proxy.json": '\ufeff{ "old": { "host": "h", "port": "9", "version": 1.4 }, }' }),
  };
  await using behind = await startEcho();
  {
    await using gateway = await startGateway({ folders });
    await gateway.client.srv.proxy_register({ names, version: "e:1", port: behind.server.port });
    await gateway.client.srv.proxy_forget({ names: ["results"] });
  }
  await using gateway = await startGateway({ folders });
  expect((await gateway.client.echo.say({ text: "back" })).text).toBe("back");
  expect((await gateway.client.srv.info({ names })).items).toMatchObject([
    { version: "e:1", proxyPort: behind.server.port },
    { version: "e:1", proxyHost: "", proxyPort: 0 },
  ]);
  expect(Object.keys(JSON.parse(readFileSync(join(folders.workspace, "proxy.json"), "utf8")))).toEqual([
    "old",
    ...names,
  ]);
});

test.each(['{ "echo": 1 }', '{ "echo": { "host": "h" } }', '{ "echo": { "port": "many" } }', "{ nonsense"])(
  "a damaged proxy.json stops the start, and is left as it is: %s",
  async (text) => {
    const workspace = tempFolder({ "proxy.json": text });
    expect(await failureOf(startGateway({ folders: { workspace } }))).toMatchObject({
      rc: 40,
      message: expect.stringContaining(join(workspace, "proxy.json")),
    });
    expect(readFileSync(join(workspace, "proxy.json"), "utf8")).toBe(text);
  },
);

test("a proxied manager registers and forgets, with events, but never forgets its successor", async () => {
  await using gateway = await startGateway({
    withEvents: true,
    cliConfig: { "rpc-admin-token": "fleet-token" },
  });
  const events = gateway.client.events.listen({});
  await events.next();
  const nextEvent = async () => {
    const { name, properties } = (await events.next()).value.event;
    return { name, ...Object.fromEntries(properties.map((property) => [property.name, property.value])) };
  };
  class Stock extends RpcProxiedManager {
    say = echoing.say;
    async onLoad() {
      await this.mainClient.srv.info({});
    }
  }
  const start = (options = {}) =>
    startTestServer({
      cliConfig: { "rpc-main-port": String(gateway.server.port), "rpc-admin-token": "fleet-token" },
      services: [
        { name: "echo", service: Echo, manager: new Stock({ names, version: "stock:1.4", ...options }) },
      ],
    });
  await using first = await start();
  expect(await nextEvent()).toEqual({
    name: "RPC_PROXY_REGISTER",
    names: "echo,results",
    version: "stock:1.4",
    port: String(first.server.port),
    host: "",
  });
  await using second = await start();
  expect((await nextEvent()).port).toBe(String(second.server.port));
  await first.close();
  expect((await gateway.client.echo.say({ text: "second" })).text).toBe("second");
  await second.close();
  expect(await nextEvent()).toEqual({ name: "RPC_PROXY_FORGET", names: "echo,results" });
  await (await start({ host: "127.0.0.1", forgetOnShutdown: false })).close();
  expect((await gateway.client.srv.info({ names })).items[0].proxyHost).toBe("127.0.0.1");
});
