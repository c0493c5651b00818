import { once } from "node:events";
import { constants } from "node:http2";
import { connect } from "node:net";
import { networkInterfaces } from "node:os";
import { expect, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { ResultCode, RpcException, StatusCode } from "../../src/index.ts";
import { startRelay } from "../store/relay.ts";
import {
  aborted,
  collect,
  echoClient,
  failureOf,
  Note,
  startEcho,
  texts,
  until,
  unusedPort,
} from "../support/echo.ts";
import { answer, frame, rawServer, tcpServer } from "../support/raw-http2.ts";

const reply = frame(Note.toBinary({ text: "ok" }));

test("a call waits for a server that is not up yet, and sends its whole stream once it is", async () => {
  const port = await unusedPort();
  const { echo } = echoClient(port);
  const calls = Promise.all([echo.say({ text: "a" }), echo.upload([{ text: "b" }, { text: "c" }])]);
  await failureOf(echoClient(port, { timeoutMs: 200 }).echo.say({}));
  await using _ = await startEcho({}, { port });
  expect((await calls).map(({ text }) => text)).toEqual(["a", "b+c"]);
});

test("a client goes on after its server's restart", async () => {
  const port = await unusedPort();
  const { echo } = echoClient(port);
  for (const text of ["first", "second", "third"]) {
    await using _ = await startEcho({ say: () => ({ text }) }, { port });
    expect((await echo.say({})).text).toBe(text);
  }
});

test("an unreachable server is named, with the cause", async () => {
  const port = await unusedPort();
  for (const timeoutMs of [0, 300]) {
    const failure = await failureOf(echoClient(port, { timeoutMs }).echo.say({}));
    expect(failure).toMatchObject({ code: StatusCode.UNAVAILABLE, rc: ResultCode.ERROR_RPC });
    expect(failure.message).toMatch(new RegExp(`cannot reach 127.0.0.1:${port} .*ECONNREFUSED`));
  }
  await expect(echoClient(port).echo.say({}, { timeoutMs: 50 })).rejects.toThrow(
    /while waiting for a connection/,
  );
});

test("a peer that accepts and stays silent is dropped and dialled again", async () => {
  const { port, sockets } = await tcpServer((socket) => socket.resume());
  const client = echoClient(port, { connectTimeoutMs: 50 });
  const call = failureOf(client.echo.say({}));
  await until(() => sockets.filter((socket) => socket.destroyed).length).toBeGreaterThanOrEqual(2);
  client.close();
  await call;
  await expect(echoClient(port, { connectTimeoutMs: 50, timeoutMs: 0 }).echo.say({})).rejects.toThrow(
    /no answer in 50 ms/,
  );
});

test("a client can be closed while it connects", async () => {
  const { port, server } = await tcpServer((socket) => socket.resume());
  const client = echoClient(port);
  const call = client.echo.say({});
  await once(server, "connection");
  client.close();
  await expect(call).rejects.toThrow("the client is closed");
});

test("a call that may have run is not sent twice, unless it is idempotent", async () => {
  let runs = 0;
  const handler = () => {
    if (++runs % 2 === 1) relay.cut();
    return { count: runs };
  };
  await using rig = await startEcho({
    say: handler,
    look: handler,
    upload: async (notes) => ({ text: (await texts(notes)).join(), ...handler() }),
  });
  await using relay = await startRelay(rig.server.port);
  const { echo } = echoClient(relay.port);
  expect(await failureOf(echo.say({}))).toMatchObject({
    code: StatusCode.UNAVAILABLE,
    message: expect.stringMatching(/lost the connection/),
  });
  expect((await echo.say({})).count).toBe(2);
  expect((await echo.look({})).count).toBe(4);
  expect((await echo.say({}, { idempotent: true })).count).toBe(6);
  expect(await echo.upload([{ text: "a" }, { text: "b" }], { idempotent: true })).toMatchObject({
    count: 8,
    text: "a,b",
  });
  await failureOf(echo.look({}, { idempotent: false }));
  expect(runs).toBe(9);
});

test("a handler's own UNAVAILABLE is sent again only if idempotent, and not for ever", async () => {
  let runs = 0;
  const handler = () => Promise.reject(RpcException.status(StatusCode.UNAVAILABLE, `run ${++runs}`));
  await using rig = await startEcho({ say: handler, look: handler }, { client: { timeoutMs: 60_000 } });
  await expect(rig.client.echo.say({})).rejects.toThrow("run 1");
  await expect(rig.client.echo.look({})).rejects.toThrow("run 6");
});

test("an upload too long to keep is never sent again short", async () => {
  let runs = 0;
  await using rig = await startEcho({
    async upload(notes) {
      runs++;
      await collect(notes);
      relay.cut();
      return {};
    },
  });
  await using relay = await startRelay(rig.server.port);
  const chunks = Array(40).fill({ data: new Uint8Array(64 * 1024) });
  expect((await failureOf(echoClient(relay.port).echo.upload(chunks, { idempotent: true }))).code).toBe(
    StatusCode.UNAVAILABLE,
  );
  expect(runs).toBe(1);
});

test("a call that the server refused unseen is sent again", async () => {
  let attempts = 0;
  const { port } = await rawServer((stream) => {
    if (++attempts < 4) stream.close(constants.NGHTTP2_REFUSED_STREAM);
    else answer(stream.resume(), reply);
  });
  expect((await echoClient(port).echo.say({})).text).toBe("ok");
  expect(attempts).toBe(4);
});

test("a connection cut in mid-stream fails both ends, and no response comes twice", async () => {
  const stopped = deferred();
  await using rig = await startEcho({
    async *download(_, { signal }) {
      yield {};
      stopped.resolve(await aborted(signal));
    },
  });
  await using relay = await startRelay(rig.server.port);
  const stream = echoClient(relay.port).echo.download({}, { idempotent: true });
  await stream.next();
  relay.cut();
  expect((await failureOf(stream.next())).code).toBe(StatusCode.UNAVAILABLE);
  expect((await stopped.promise).code).toBe(StatusCode.CANCELLED);
});

test("a connection that stalls is found by pings, and replaced", async () => {
  await using rig = await startEcho();
  await using relay = await startRelay(rig.server.port);
  const { echo } = echoClient(relay.port, { keepaliveMs: 500 });
  await echo.say({});
  relay.swallow();
  await expect(echo.say({})).rejects.toThrow(/stopped answering pings/);
  relay.cut();
  expect((await echo.say({ text: "again" })).text).toBe("again");
});

test("calls share one connection, which is closed when idle before a balancer can forget it", async () => {
  const { port, sockets } = await rawServer((stream) => answer(stream.resume(), reply));
  const { echo } = echoClient(port, { idleTimeoutMs: 300 });
  await Promise.all(Array.from({ length: 50 }, () => echo.say({})));
  expect(sockets).toHaveLength(1);
  await until(() => sockets[0].destroyed).toBe(true);
  expect((await echo.say({})).text).toBe("ok");
});

test("a server that objects to our pings gets an error that names the option", async () => {
  let objections = 0;
  const { port } = await rawServer((stream) => {
    const { session } = stream;
    if (objections > 0) return answer(stream.resume(), reply);
    session.once("ping", () =>
      session.goaway(constants.NGHTTP2_ENHANCE_YOUR_CALM, ++objections, Buffer.from("too_many_pings")),
    );
  });
  const { echo } = echoClient(port, { keepaliveMs: 200 });
  expect(await failureOf(echo.say({}))).toMatchObject({
    code: StatusCode.UNAVAILABLE,
    message: expect.stringMatching(/keepaliveMs \(200\)/),
  });
  expect((await echo.say({})).text).toBe("ok");
});

test("localhost means every family that the machine has, on both sides", async () => {
  const hasIpv6 = Object.values(networkInterfaces())
    .flat()
    .some(({ address }) => address === "::1");
  const families = hasIpv6 ? ["127.0.0.1", "[::1]"] : ["127.0.0.1"];
  await using both = await startEcho({}, { host: "localhost" });
  expect(both.server.addresses).toEqual(families.map((host) => `${host}:${both.server.port}`));
  for (const host of families) {
    await using one = await startEcho({}, { host });
    for (const dialled of ["localhost", host, host.replace(/^\[|\]$/g, "")]) {
      expect((await echoClient(one.server.port, { host: dialled }).echo.say({ text: dialled })).text).toBe(
        dialled,
      );
    }
    const clash = await failureOf(startEcho({}, { host: "localhost", port: one.server.port }));
    expect(clash.rc).toBe(ResultCode.ERROR_PORT_BUSY);
  }
});

test("calls are spread over replicas, and none fails while they drain and return in turn", async () => {
  const ports = [await unusedPort(), await unusedPort(), await unusedPort()];
  const served = new Map();
  const start = (port) =>
    startEcho(
      { say: ({ count }) => ({ count: served.set(count, [...(served.get(count) ?? []), port]).size }) },
      { port },
    );
  const rigs = await Promise.all(ports.map(start));
  const { echo } = echoClient(0, { addresses: ports.map((port) => `127.0.0.1:${port}`) });
  let sent = 0;
  let running = true;
  const load = Array.from({ length: 8 }, async () => {
    while (running && sent < 200_000) await echo.say({ count: sent++ });
  });
  for (const [index, port] of ports.entries()) {
    await rigs[index].close();
    const since = served.size;
    rigs[index] = await start(port);
    await until(() => [...served.values()].slice(since).some(([by]) => by === port)).toBe(true);
  }
  running = false;
  await Promise.all(load).finally(() => Promise.all(rigs.map((rig) => rig.close())));
  expect(served.size).toBe(sent);
  expect([...served.values()].filter((runs) => runs.length > 1)).toEqual([]);
});

test("bytes that are not HTTP/2 end their own connection and nothing else", async () => {
  await using rig = await startEcho();
  const socket = connect(rig.server.port, "127.0.0.1")
    .on("error", () => {})
    .resume();
  socket.write("GET / HTTP/1.1\r\nHost: x\r\n\r\n");
  await once(socket, "close");
  expect((await rig.client.echo.say({ text: "fine" })).text).toBe("fine");
});
