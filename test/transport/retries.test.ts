// gRFC A6.
import { constants } from "node:http2";
import { expect, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { ResultCode, RpcException, StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { Echo, echoClient, failureOf, Note, never, startEcho, texts, until } from "../support/echo.ts";
import { answer, frame, rawServer } from "../support/raw-http2.ts";

const { UNAVAILABLE, ABORTED, DEADLINE_EXCEEDED, CANCELLED } = StatusCode;
const reply = frame(Note.toBinary({ text: "ok" }));
const quick = { retry: { firstDelayMs: 0 } };

/** A server that answers each attempt with the next of these trailers, and with the last from then on. */
async function failingServer(...answers) {
  const attempts = [];
  const { port } = await rawServer((stream, headers) => {
    const trailers = answers[Math.min(attempts.length, answers.length - 1)];
    attempts.push({ headers, atMs: performance.now() });
    if (trailers === "ok") return answer(stream.resume(), reply);
    const fixed = { ":status": 200, "content-type": "application/grpc", "grpc-status": UNAVAILABLE };
    stream.resume().respond({ ...fixed, ...trailers }, { endStream: true });
  });
  return { port, attempts };
}

async function gatewayTo(port) {
  const gateway = await startTestServer({ services: [{ name: "echo", service: Echo, proxy: true }] });
  await gateway.client.srv.proxy_register({ names: ["echo"], version: "e:1", host: "127.0.0.1", port });
  return gateway;
}

test.each(["-1", "soon", "1.5", ["1", "2"]])(
  "a pushback of %j forbids another attempt, through a gateway too",
  async (pushback) => {
    const { port, attempts } = await failingServer({ "grpc-retry-pushback-ms": pushback });
    await using gateway = await gatewayTo(port);
    for (const { echo } of [echoClient(port), gateway.client]) {
      expect((await failureOf(echo.look({}))).code).toBe(UNAVAILABLE);
      expect(attempts.splice(0)).toHaveLength(1);
    }
  },
);

test("a pushback replaces the client's own pause, and attempts say how many came before", async () => {
  const { port, attempts } = await failingServer(
    { "grpc-retry-pushback-ms": "300" },
    { "grpc-retry-pushback-ms": "0" },
    "ok",
  );
  const { echo } = echoClient(port, { retry: { firstDelayMs: 3_600_000 } });
  expect((await echo.look({})).text).toBe("ok");
  expect(attempts[1].atMs - attempts[0].atMs).toBeGreaterThan(290);
  expect(attempts.map(({ headers }) => headers["grpc-previous-rpc-attempts"])).toEqual([undefined, "1", "2"]);
});

test("a pushback that ends after the deadline gives the server's failure at once", async () => {
  const { port } = await failingServer({ "grpc-retry-pushback-ms": "3600000" });
  expect((await failureOf(echoClient(port).echo.look({}))).code).toBe(UNAVAILABLE);
  expect((await failureOf(echoClient(port, quick).echo.look({}, { timeoutMs: 600_000 }))).code).toBe(
    UNAVAILABLE,
  );
});

test("a gateway adds no attempts of its own", async () => {
  const { port, attempts } = await failingServer({});
  await using gateway = await gatewayTo(port);
  await failureOf(gateway.client.echo.look({}, quick));
  expect(attempts.splice(0)).toHaveLength(5);
  await failureOf(gateway.client.echo.look({}, { idempotent: false }));
  expect(attempts).toHaveLength(1);
});

test("a gateway sends again what no handler saw", async () => {
  let attempts = 0;
  const { port } = await rawServer((stream) => {
    if (++attempts === 1) stream.close(constants.NGHTTP2_REFUSED_STREAM);
    else answer(stream.resume(), reply);
  });
  await using gateway = await gatewayTo(port);
  expect((await gateway.client.echo.say({})).text).toBe("ok");
});

test("retries stop while most calls fail, and start again after successes", async () => {
  let failing = true;
  let runs = 0;
  const look = () => {
    runs++;
    return failing ? Promise.reject(RpcException.status(UNAVAILABLE, "busy")) : {};
  };
  await using rig = await startEcho({ look }, { client: quick });
  const runsOfOneFailure = async () => {
    [failing, runs] = [true, 0];
    await failureOf(rig.client.echo.look({}));
    return runs;
  };
  const counts = [];
  for (let i = 0; i < 6; i++) counts.push(await runsOfOneFailure());
  expect(counts).toEqual([5, 5, 5, 1, 1, 1]);
  failing = false;
  await Promise.all(Array.from({ length: 100 }, () => rig.client.echo.look({})));
  expect(await runsOfOneFailure()).toBe(5);
});

test("headers commit a call, whether a status or the loss of the connection follows", async () => {
  let attempts = 0;
  const { port } = await rawServer((stream, { lose }) => {
    const headers = { "content-type": "application/grpc", attempt: String(++attempts) };
    if (!lose) return answer(stream.resume(), "", { "grpc-status": UNAVAILABLE }, headers);
    const { session } = stream;
    stream.resume().respond(headers);
    session.ping(() => session.ping(() => session.destroy()));
  });
  await using gateway = await gatewayTo(port);
  for (const { echo } of [echoClient(port), gateway.client]) {
    for (const metadata of [{}, { lose: "yes" }]) {
      attempts = 0;
      const seen = [];
      const onHeaders = (headers) => seen.push(headers.get("attempt"));
      expect((await failureOf(echo.look({}, { metadata, onHeaders }))).code).toBe(UNAVAILABLE);
      expect({ attempts, seen }).toEqual({ attempts: 1, seen: ["1"] });
    }
  }
});

test("a policy chooses the attempts and the codes, and a call replaces the parts that it names", async () => {
  let runs = 0;
  const handler = () => Promise.reject(new RpcException(String(++runs), ResultCode.ERROR_ITEM_BUSY));
  const retry = { attempts: 3, codes: [ABORTED], firstDelayMs: 1, maxDelayMs: 2 };
  await using rig = await startEcho({ look: handler, say: handler }, { client: { retry, timeoutMs: 0 } });
  const runsOf = async (method, options) => {
    runs = 0;
    return Number((await failureOf(rig.client.echo[method]({}, options))).message);
  };
  expect(await runsOf("look")).toBe(3);
  expect(await runsOf("look", { retry: { attempts: 2 } })).toBe(2);
  expect(await runsOf("look", { retry: { codes: [UNAVAILABLE] } })).toBe(1);
  expect(await runsOf("look", { retry: false })).toBe(1);
  expect(await runsOf("say")).toBe(1);
  expect(await runsOf("say", { idempotent: true })).toBe(3);
});

test("calls that never left a connection that dies go to the next one", async () => {
  const arrived = [];
  const { server, port, sockets } = await rawServer((stream, { call }) => {
    arrived.push(call);
    if (sockets.length > 1) answer(stream.resume(), reply);
  });
  server.updateSettings({ maxConcurrentStreams: 2 });
  const { echo } = echoClient(port, { retry: false });
  const names = Array.from({ length: 20 }, (_, i) => String(i));
  const calls = names.map((call, i) =>
    (i % 2 ? echo.upload([{}, {}], { metadata: { call } }) : echo.say({}, { metadata: { call } })).then(
      ({ text }) => text,
      ({ code }) => code,
    ),
  );
  await until(() => arrived.length).toBe(2);
  sockets[0].destroy();
  expect(await Promise.all(calls)).toEqual([UNAVAILABLE, UNAVAILABLE, ...Array(18).fill("ok")]);
  expect(arrived.toSorted()).toEqual(names.toSorted());
});

test("a queued call can be cancelled, and tells the server the time that is left when it leaves", async () => {
  const streams = [];
  const { server, port } = await rawServer((stream, headers) => streams.push({ stream, headers }));
  server.updateSettings({ maxConcurrentStreams: 1 });
  const { echo } = echoClient(port);
  const first = echo.say({});
  const waiting = texts(echo.download({}, { timeoutMs: 50_000 }));
  await until(() => streams.length).toBe(1);
  expect((await failureOf(echo.say({}, { timeoutMs: 200 }))).code).toBe(DEADLINE_EXCEEDED);
  answer(streams[0].stream.resume(), reply);
  await first;
  await until(() => streams.length).toBe(2);
  expect(Number.parseInt(streams[1].headers["grpc-timeout"], 10)).toBeLessThanOrEqual(49_810);
  answer(streams[1].stream.resume(), reply);
  expect(await waiting).toEqual(["ok"]);
});

test("a reset is DEADLINE_EXCEEDED once the deadline has passed, and CANCELLED before", async () => {
  const { port } = await rawServer((stream, headers) => {
    stream.close(constants.NGHTTP2_CANCEL);
    // The client shares this event loop, and so meets the reset and its own timer at once.
    const untilMs = Date.now() + Number(headers["stall-ms"] ?? 0);
    while (Date.now() < untilMs);
  });
  const { echo } = echoClient(port);
  expect((await failureOf(echo.say({}, { timeoutMs: 50_000 }))).code).toBe(CANCELLED);
  for (let i = 0; i < 5; i++) {
    const failure = await failureOf(echo.say({}, { timeoutMs: 30, metadata: { "stall-ms": "30" } }));
    expect(failure.code).toBe(DEADLINE_EXCEEDED);
  }
});

test("a token function is asked for each call, and bounded by its deadline", async () => {
  const asked = deferred();
  const tokens = ["one", Promise.resolve("two\n"), undefined, "line\nbreak"];
  const token = () => {
    if (tokens.length > 0) return tokens.shift();
    asked.resolve();
    return never();
  };
  const say = (_, { metadata }) => ({ text: metadata.get("authorization") ?? "none" });
  await using rig = await startEcho({ say }, { client: { token } });
  const { echo } = rig.client;
  expect((await echo.say({}, { metadata: { authorization: "Basic x" } })).text).toBe("Basic x");
  for (const text of ["Bearer one", "Bearer two", "none"]) expect((await echo.say({})).text).toBe(text);
  expect(await failureOf(echo.say({}))).toMatchObject({
    code: StatusCode.UNAUTHENTICATED,
    message: "the client's token function failed: token must be one line of printable ASCII",
  });
  expect((await failureOf(echo.say({}, { timeoutMs: 50 }))).code).toBe(DEADLINE_EXCEEDED);
  await asked.promise;
});
