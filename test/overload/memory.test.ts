import { once } from "node:events";
import { expect, test } from "vitest";
import { codecFor } from "../../src/codec/codec.ts";
import { StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { delimited } from "../support/costly-messages.ts";
import { aborted, collect, failureOf, until } from "../support/echo.ts";
import { answer, frame, rawCall, rawServer, rawSession, rawStream } from "../support/raw-http2.ts";
import { send } from "../web/http.ts";
import { MiB, startTarget, Target, targetClient } from "./target.ts";

const emptyLines = (size) => Buffer.alloc(size, Buffer.of(0x1a, 0));
const exhausted = (setting) => ({
  code: StatusCode.RESOURCE_EXHAUSTED,
  message: expect.stringContaining(setting),
});
const path = (method) => `/overload.Target/${method}`;

async function serve(manager, cliConfig = {}, options = {}) {
  const rig = await startTestServer({
    services: [{ name: "target", service: Target, manager: { echo: (order) => order, ...manager } }],
    cliConfig: { "rpc-shutdown-grace": 0, ...cliConfig },
    ...options,
  });
  return Object.assign(rig, { port: rig.server.port, target: targetClient(rig.server.port).target });
}

test("16 MB of empty messages are refused by name before they take memory, by built-in services too", async () => {
  const { port, client } = await startTarget();
  const before = await client.meter.measure({});
  const bomb = frame(emptyLines(16e6));
  expect(await rawCall(port, path("Count"), bomb)).toMatchObject(exhausted("rpc-max-request-memory"));
  // An unknown field takes the message to protobuf-es, if it is a group.
  const withGroup = frame(Buffer.concat([Buffer.of(0x7b, 0x7c), emptyLines(16e6)]));
  expect(await rawCall(port, path("Upload"), withGroup)).toMatchObject(exhausted("rpc-max-request-memory"));
  for (const method of [
    "/grpc.health.v1.Health/Check",
    "/RpcServerService/info",
    "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
  ]) {
    expect(await rawCall(port, method, bomb)).toMatchObject(exhausted("65536 bytes"));
  }
  expect(await rawCall(port, "/EventService/send", bomb)).toMatchObject(exhausted("rpc-max-event-size"));
  expect((await client.meter.measure({})).peak - before.peak).toBeLessThan(120 * MiB);
});

test("16 MiB of ordinary records pass with the defaults, there and back", async () => {
  const { client } = await startTarget();
  const line = {
    sku: "SKU-12345",
    title: "A thing",
    quantity: 3,
    priceCents: 1999n,
    weight: 0.5,
    tags: ["new", "sale"],
  };
  const count = Math.floor((16 * MiB) / codecFor(Target.method.echo.input).encode({ lines: [line] }).length);
  expect((await client.target.echo({ lines: Array(count).fill(line) })).lines).toHaveLength(count);
});

test("a client refuses such a response by the name of its own option", async () => {
  let size = 16e6;
  const { port } = await rawServer((stream) => answer(stream, frame(emptyLines(size))));
  expect(await failureOf(targetClient(port).target.echo({}))).toMatchObject(exhausted("maxResponseMemory"));
  size = 2000;
  expect((await targetClient(port).target.echo({})).lines).toHaveLength(1000);
  const frugal = targetClient(port, { maxResponseMemory: 100_000 });
  expect(await failureOf(frugal.target.echo({}))).toMatchObject(
    exhausted("maxResponseMemory (100000 bytes)"),
  );
});

test("a decoded request is charged for as long as its handler has it, and a stream's until the next", async () => {
  let holding = false;
  const slow = (_, { signal }) => {
    holding = true;
    return aborted(signal);
  };
  const upload = async (orders) => ({ id: String((await collect(orders)).length) });
  await using rig = await serve({ slow, upload }, { "rpc-max-request-memory": 4 * MiB });
  const order = { lines: Array(12_000).fill({}) };
  expect((await rig.target.upload(Array(20).fill(order))).id).toBe("20");

  const holder = new AbortController();
  const held = failureOf(rig.target.slow(order, { signal: holder.signal }));
  await until(() => holding).toBe(true);
  expect(await failureOf(rig.target.echo(order))).toMatchObject(exhausted("rpc-max-request-memory"));
  await rig.target.echo({ id: "small" });
  holder.abort();
  await held;
  await until(() => rig.server.pendingCalls).toEqual([]);
  await rig.target.echo(order);
});

test("large metadata is charged too", async () => {
  await using rig = await serve(
    { slow: (_, { signal }) => aborted(signal) },
    { "rpc-max-request-memory": MiB },
  );
  const calls = Array.from({ length: 20 }, () =>
    failureOf(rig.target.slow({}, { metadata: { big: "x".repeat(30_000) } })),
  );
  expect(await Promise.race(calls)).toMatchObject(exhausted("bytes of metadata"));
  await rig.target.echo({});
});

test("responses that nobody reads have a bound, and give way to those that are read", async () => {
  const count = () => ({ data: Buffer.alloc(MiB) });
  await using rig = await serve({ count }, { "rpc-max-request-memory": 8 * MiB }, { web: true });
  const session = rawSession(rig.port);
  await new Promise((done) => session.settings({ initialWindowSize: 0 }, done));
  const unread = Array.from({ length: 6 }, () =>
    rawStream(session, path("Count")).end(frame(Buffer.alloc(0))),
  );
  const cutOff = Promise.race(
    unread.slice(0, 4).map((stream) => new Promise((done) => stream.on("close", () => done(stream.rstCode)))),
  );
  const [last] = await once(unread[5], "response");
  expect(last).toMatchObject({
    "grpc-status": "8",
    "grpc-message": expect.stringContaining("have not read"),
  });
  await rig.target.echo({ data: Buffer.alloc(50_000) });

  await until(() => rig.target.count({}).then(({ data }) => data.length, String)).toBe(MiB);
  expect(await cutOff).toBe(11);
  expect((await send(rig, `POST ${path("Count")}`, { body: {} })).status).toBe(200);
});

test("a gateway bounds what it holds for clients that do not read, and they give way to those that do", async () => {
  function* download() {
    for (;;) yield { data: Buffer.alloc(50_000) };
  }
  await using behind = await serve({ download, count: () => ({ data: Buffer.alloc(MiB) }) });
  const services = [{ name: "target", service: Target, proxy: true }];
  await using gateway = await serve({}, { "rpc-max-request-memory": 8 * MiB }, { services });
  const registration = { names: ["target"], version: "1", host: "127.0.0.1", port: behind.port };
  await targetClient(gateway.port).srv.proxy_register(registration);

  const session = rawSession(gateway.port);
  await new Promise((done) => session.settings({ initialWindowSize: 0 }, done));
  // Their unsent responses alone would fit in the budget.
  const unread = Array.from({ length: 20 }, () =>
    rawStream(session, path("Download")).end(frame(Buffer.alloc(0))),
  );
  await Promise.all(unread.map((stream) => once(stream, "response")));
  await until(() => behind.server.pendingCalls.length).toBeLessThan(16);
  await gateway.target.echo({ data: Buffer.alloc(20_000) });

  const count = () => gateway.target.count({}, { timeoutMs: 1000 }).then(({ data }) => data.length, String);
  await until(count).toBe(MiB);
  expect(unread.some((stream) => stream.rstCode === 11)).toBe(true);
  // What has been passed on no longer counts.
  let received = 0;
  for await (const { data } of gateway.target.download({})) {
    received += data.length;
    if (received > 16 * MiB) break;
  }
  for (let round = 0; round < 8; round++) await gateway.target.count({});
});

test("a sender that is held back pays for frames of one byte", async () => {
  let requests: AsyncIterable<unknown>;
  const upload = (given, { signal }) => {
    requests = given;
    return aborted(signal);
  };
  await using rig = await serve({ upload }, { "rpc-max-request-memory": MiB });
  const session = rawSession(rig.port);
  const stream = rawStream(session, path("Upload"));
  const write = (bytes) => new Promise((sent) => stream.write(bytes, sent));
  const message = frame(delimited(2, Buffer.alloc(40_000)));
  await write(Buffer.concat([message, message]));
  for (let count = 0; count < 3000; count++) await write("x");
  await once(rawStream(session, path("Echo")).end(frame(Buffer.alloc(0))), "response");
  expect(await failureOf(collect(requests))).toMatchObject(exhausted("rpc-max-request-memory"));
});

test("when all workers are busy, a client with one call does not wait behind another's many", async () => {
  const started = [];
  const finishers = [];
  const slow = ({ id }) => new Promise((finish) => started.push(id) && finishers.push(() => finish({})));
  await using rig = await serve({ slow }, { "rpc-max-workers": 1, "rpc-max-waiting-calls": 5 });
  const many = Array.from({ length: 6 }, () => rig.target.slow({ id: "many" }).catch(({ code }) => code));
  await until(() => rig.server.pendingCalls.length).toBe(6);
  const one = targetClient(rig.port).target.slow({ id: "one" });
  expect(await Promise.race(many)).toBe(StatusCode.RESOURCE_EXHAUSTED);
  for (const count of [2, 3]) {
    finishers.shift()();
    await until(() => started.length).toBe(count);
  }
  expect(started).toEqual(["many", "many", "one"]);
  finishers.shift()();
  await one;
});
