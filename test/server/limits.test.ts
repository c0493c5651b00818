import { once } from "node:events";
import { constants } from "node:http2";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { StatusCode } from "../../src/index.ts";
import {
  aborted,
  collect,
  echoClient,
  failureOf,
  Note,
  never,
  rootLog,
  startEcho,
  until,
} from "../support/echo.ts";
import { answer, frame, rawCall, rawServer, rawSession, rawStream } from "../support/raw-http2.ts";

const exhausted = (pattern) => ({
  code: StatusCode.RESOURCE_EXHAUSTED,
  message: expect.stringMatching(pattern),
});
const sized = { say: ({ count }) => ({ data: new Uint8Array(count) }) };
const nested = (depth) => (depth > 1 ? { inner: nested(depth - 1) } : {});

test("10 MiB pass by default, in both directions", async () => {
  await using rig = await startEcho({ say: ({ data }) => ({ data }) });
  const data = Buffer.alloc(10 << 20, "grpckit");
  expect(data.equals((await rig.client.echo.say({ data })).data)).toBe(true);
});

test("a message that is too large is refused with the side and the setting", async () => {
  await using rig = await startEcho(sized, { cliConfig: { "rpc-max-message-size": "5000" } });
  const server = exhausted(/the server's rpc-max-message-size \(5000 bytes\)/);
  expect(await failureOf(rig.client.echo.say({ data: new Uint8Array(2 << 20) }))).toMatchObject(server);
  expect(await failureOf(rig.client.results.upload([{}, { data: new Uint8Array(6000) }]))).toMatchObject(
    server,
  );
  expect(await failureOf(rig.client.echo.say({ count: 6000 }))).toMatchObject(server);
  const bomb = frame(gzipSync(Note.toBinary({ data: new Uint8Array(1 << 20) })), 1);
  expect(await rawCall(rig.server.port, "/test.Echo/Say", bomb, { "grpc-encoding": "gzip" })).toMatchObject(
    server,
  );

  const { echo } = echoClient(rig.server.port, { maxMessageSize: 1000 });
  const client = exhausted(/the client's maxMessageSize \(1000 bytes\)/);
  expect(await failureOf(echo.say({ count: 2000 }))).toMatchObject(client);
  expect(await failureOf(echo.say({ data: new Uint8Array(2000) }))).toMatchObject(client);
  expect((await echo.say({ count: 997 })).data).toHaveLength(997);
});

test("metadata that is too large is refused by name, and the connection lives on", async () => {
  const release = deferred();
  await using rig = await startEcho({ look: () => release.promise });
  const bystander = rig.client.echo.look({});
  const say = (count, length) =>
    rig.client.echo.say(
      {},
      { metadata: Array.from({ length: count }, (_, i) => [`k${i}`, "x".repeat(length)]) },
    );
  await say(1, 30_000);
  await say(500, 1);
  expect(await failureOf(say(1, 40_000))).toMatchObject(exhausted(/rpc-max-metadata-size \(32768/));
  expect(await failureOf(say(5, 11_000))).toMatchObject(exhausted(/rpc-max-metadata-size/));
  expect(await failureOf(say(2000, 1))).toMatchObject(exhausted(/rpc-max-metadata-size/));
  expect(await failureOf(say(1, 1_000_000))).toMatchObject(exhausted(/metadata of 1000006 bytes/));
  expect(await failureOf(say(100, 40_000))).toMatchObject(exhausted(/metadata/));
  release.resolve({ text: "unharmed" });
  expect((await bystander).text).toBe("unharmed");
});

test("headers or trailers that no peer could take fail their own call only", async () => {
  await using rig = await startEcho({
    say({ text }, call) {
      call[text].set("huge", "x".repeat(100_000));
      return {};
    },
  });
  for (const text of ["headers", "trailers"]) {
    expect(await failureOf(rig.client.echo.say({ text }, { timeoutMs: 10_000 }))).toMatchObject(
      exhausted(/metadata/),
    );
  }
  expect((await rig.client.echo.look({ text: "fine" })).text).toBe("fine");
});

test("nesting is limited on both sides", async () => {
  await using rig = await startEcho(
    { say: ({ count }) => nested(count) },
    { cliConfig: { "rpc-max-message-depth": "5" } },
  );
  await rig.client.echo.say(nested(5));
  expect(await failureOf(rig.client.echo.say(nested(6)))).toMatchObject(
    exhausted(/rpc-max-message-depth \(5\)/),
  );
  expect(await failureOf(rig.client.echo.say({ count: 101 }))).toMatchObject(
    exhausted(/maxMessageDepth \(100\)/),
  );
});

test("unary handlers wait for a worker in a bounded queue; streams, built-ins and own calls need none", async () => {
  const gate = deferred();
  const order = [];
  const say = async ({ text }) => {
    order.push((await rig.server.client.echo.look({ text })).text);
    await gate.promise;
    return { text };
  };
  await using rig = await startEcho(
    { say },
    { cliConfig: { "rpc-max-workers": "2", "rpc-max-waiting-calls": "2" } },
  );
  const { echo, srv } = rig.client;
  const leaving = new AbortController();
  const calls = ["a", "b", "c"].map((text) => echo.say({ text }));
  const left = failureOf(echo.say({ text: "left" }, { signal: leaving.signal }));
  expect(await failureOf(echo.say({}))).toMatchObject(
    exhausted(/rpc-max-workers \(2\).*rpc-max-waiting-calls \(2\)/),
  );
  expect(await collect(echo.download({ count: 1 }))).toHaveLength(1);
  await srv.info({});
  leaving.abort();
  await left;
  await until(() => rig.server.pendingCalls.length).toBe(3);
  calls.push(echo.say({ text: "d" }));
  await until(() => rig.server.pendingCalls.length).toBe(4);
  expect(order).toEqual(["a", "b"]);
  gate.resolve();
  await Promise.all(calls);
  expect(order).toEqual(["a", "b", "c", "d"]);
});

test("a handler that never returns gives its worker up after its call has ended", async () => {
  await using rig = await startEcho({ say: never }, { cliConfig: { "rpc-max-workers": "1" } });
  await rig.client.echo.look({});
  await failureOf(rig.client.echo.say({}, { timeoutMs: 500 }));
  expect((await rig.client.echo.look({ text: "next" })).text).toBe("next");
  expect(rootLog(rig)).toContain("/test.Echo/Say has outlived its call");
});

test("open calls are limited, but an operator still gets through", async () => {
  await using rig = await startEcho(
    {
      async *download(_, { signal }) {
        yield {};
        await aborted(signal);
      },
    },
    { cliConfig: { "rpc-max-streams": "2" } },
  );
  const streams = [rig.client.echo.download({}), rig.client.echo.download({})];
  await Promise.all(streams.map((stream) => stream.next()));
  expect(await failureOf(rig.client.echo.say({}))).toMatchObject(exhausted(/rpc-max-streams allows \(2\)/));
  await rig.client.config.get({});
  await streams[0].return();
  await until(() => rig.server.pendingCalls.length).toBe(1);
  await rig.client.echo.say({});
});

test("limits that are set out of reach still let calls through", async () => {
  const cliConfig = { "rpc-max-message-size": 2 ** 40, "rpc-max-metadata-size": 2 ** 40 };
  await using rig = await startEcho({}, { cliConfig });
  const body = frame(gzipSync(Note.toBinary({ text: "hi" })), 1);
  const gzip = { "grpc-encoding": "gzip" };
  expect((await rawCall(rig.server.port, "/test.Echo/Say", body, gzip)).code).toBe(StatusCode.OK);
  const { port } = await rawServer((stream) => answer(stream.resume(), body, undefined, gzip));
  expect((await echoClient(port, { maxMessageSize: Infinity }).echo.say({})).text).toBe("hi");
});

test("a call counts as open until its response has been taken", async () => {
  const say = ({ count }) => ({ data: new Uint8Array(count) });
  await using rig = await startEcho({ say }, { cliConfig: { "rpc-max-streams": 2 } });
  const session = rawSession(rig.server.port);
  const unread = [0, 1].map(() =>
    rawStream(session, "/test.Echo/Say").end(frame(Note.toBinary({ count: 1e6 }))),
  );
  await Promise.all(unread.map((stream) => once(stream, "response")));
  await expect(rig.client.echo.say({})).rejects.toThrow(/rpc-max-streams/);
  unread[0].close(constants.NGHTTP2_CANCEL);
  await once(unread[1].resume(), "close");
  for (let round = 0; round < 20; round++)
    await Promise.all([rig.client.echo.say({}), rig.client.echo.say({})]);
});
