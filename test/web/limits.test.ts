import { once } from "node:events";
import { text } from "node:stream/consumers";
import { setImmediate as nextTurn } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { until } from "../support/echo.ts";
import { json, open, rawSocket, send, versions } from "./http.ts";
import { startLibrary } from "./library.ts";

const lend = "POST /v1/loans";
const refusedBy = (limit) => ({ status: 429, json: { message: expect.stringContaining(limit) } });

describe.each(versions)("over %s", (version) => {
  test("a body is held to the size limit, whether it is announced, chunked, compressed or a line", async () => {
    await using rig = await startLibrary({}, { cliConfig: { "rpc-max-receive-size": 100_000 } });
    const body = JSON.stringify({ name: "x".repeat(100_000) });
    const chunked = version === "HTTP/2" ? {} : { "transfer-encoding": "chunked" };
    const ways = [
      [lend, body, { "content-length": body.length }],
      [lend, body, chunked],
      [lend, gzipSync(body), { "content-encoding": "gzip" }],
      ["POST /v1/shelves/1/books:import", `{}\n${body}\n`, {}],
    ];
    for (const [route, body, headers] of ways) {
      expect(await send(rig, route, { version, body, headers })).toMatchObject(
        refusedBy("rpc-max-receive-size"),
      );
    }
    const { request, response } = open(rig, lend, { version, headers: { "content-length": 2 ** 40 } });
    request.write("{");
    expect((await response).status).toBe(429);
    const fits = { name: "x".repeat(99_000) };
    for (const headers of [{}, chunked])
      expect((await send(rig, lend, { version, body: fits, headers })).json).toEqual(fits);
  });

  test("JSON and queries are held to the limits on depth, and queries to that on metadata", async () => {
    await using rig = await startLibrary(
      {},
      { cliConfig: { "rpc-max-message-depth": 10, "rpc-max-metadata-size": 2000 } },
    );
    const nested = (levels) => `{"book":${'{"sequel":'.repeat(levels)}{}${"}".repeat(levels + 1)}`;
    expect((await send(rig, lend, { version, body: nested(8) })).status).toBe(200);
    for (const body of [nested(9), nested(50_000), `{"extra":{"a":${"[".repeat(500)}${"]".repeat(500)}}}`]) {
      expect(await send(rig, lend, { version, body })).toMatchObject(refusedBy("rpc-max-message-depth"));
    }
    const deep = `GET /v1/books?book.${"sequel.".repeat(20)}title=a`;
    expect(await send(rig, deep, { version })).toMatchObject(refusedBy("rpc-max-message-depth"));
    const long = `GET /v1/books?${"tags=a&".repeat(400)}`;
    expect(await send(rig, long, { version })).toMatchObject(refusedBy("rpc-max-metadata-size"));
  });

  test("a caller who does not read holds the producer back", async () => {
    let made = 0;
    await using rig = await startLibrary({
      async *watch() {
        for (; made < 3000; made++) yield { name: "x".repeat(20_000) };
      },
    });
    const { request, response } = open(rig, "GET /v1/books:watch", { version });
    request.end();
    const { body } = await response;
    for (let before = -1; made > before; ) {
      before = made;
      for (let i = 0; i < 5; i++) await send(rig, "GET /healthz");
    }
    expect(made).toBeLessThan(1500);
    await once(body.resume(), "end");
    expect(made).toBe(3000);
  });

  test("a full server refuses web calls, and still answers /healthz", async () => {
    const release = deferred();
    await using rig = await startLibrary(
      { lend: () => release.promise },
      { cliConfig: { "rpc-max-streams": 2 } },
    );
    const held = [1, 2].map(() => send(rig, lend, { version, body: {} }));
    await until(() => rig.server.pendingCalls.length).toBe(2);
    expect(await send(rig, "GET /v1/books", { version })).toMatchObject(refusedBy("rpc-max-streams"));
    expect((await send(rig, "GET /healthz", { version })).status).toBe(200);
    release.resolve({});
    await Promise.all(held);
    await until(async () => (await send(rig, "GET /v1/books", { version })).status).toBe(200);
  });
});

test("JSON that would swell in memory is refused before it is built, and the budget is whole again", async () => {
  await using rig = await startLibrary({}, { cliConfig: { "rpc-max-request-memory": 8_000_000 } });
  const many = (item) => Array(300_000).fill(item).join();
  for (const body of [
    `{"books":[${many("{}")}]}`,
    `{"name":null,"books":[${many("{}")}]}`,
    `{"extra":{"a":[${many("0")}]}}`,
  ]) {
    expect(await send(rig, lend, { body, headers: json })).toMatchObject(refusedBy("rpc-max-request-memory"));
  }
  for (let round = 0; round < 12; round++) {
    expect((await send(rig, lend, { body: { name: "x".repeat(1_000_000) } })).status).toBe(200);
  }
});

test("a body of unknown size gives its memory up if it stalls while memory is short", async () => {
  await using rig = await startLibrary(
    {},
    { cliConfig: { "rpc-max-request-memory": 2_000_000, "rpc-max-receive-size": 1_200_000 } },
  );
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const { request, response } = open(rig, lend, { version: "HTTP/2" });
  await new Promise((sent) => request.write(`{"name":"${"x".repeat(1_020_000)}`, sent));
  let head: unknown;
  while (!head) {
    vi.advanceTimersByTime(5000);
    head = await Promise.race([response, nextTurn()]);
  }
  expect(await text(head.body)).toContain("arrives so slowly");
});

test("slow HTTP/1.1 senders are cut off, but not idle connections, slow handlers or streams that pause", async () => {
  const release = deferred();
  await using rig = await startLibrary({ get: () => release.promise });
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const start = async (text) => {
    const raw = await rawSocket(rig);
    raw.socket.write(text);
    return raw;
  };
  const health = "GET /healthz HTTP/1.1\r\nhost: localhost\r\n\r\n";
  const slowHead = await start("POST /v1/loans HTTP/1.1\r\nx-a: ");
  const slowBody = await start("POST /v1/loans HTTP/1.1\r\nhost: localhost\r\ncontent-length: 1000\r\n\r\n{");
  const slowSecond = await start(health);
  const stalled = await start("GET /healthz HTTP/1.1\r\n");
  const idle = await start(health);
  const waiting = await start("GET /v1/books HTTP/1.1\r\nhost: localhost\r\n\r\n");
  const pausing = await start(
    "POST /v1/shelves/1/books:import HTTP/1.1\r\nhost: localhost\r\ntransfer-encoding: chunked\r\n\r\n",
  );
  await until(() => [rig.server.pendingCalls.length, slowSecond.heard !== "", idle.heard !== ""]).toEqual([
    3,
    true,
    true,
  ]);

  const slow = [slowHead, slowBody, slowSecond];
  slowSecond.socket.write("GET /");
  while ([...slow, stalled].some(({ socket }) => !socket.destroyed)) {
    for (const { socket } of slow) socket.write("a");
    await nextTurn();
    vi.advanceTimersByTime(10_000);
  }
  // The others may lose their answer to the reset that their next byte brings.
  expect(stalled.heard).toContain("408 Request Timeout");
  release.resolve({ name: "patient" });
  pausing.socket.write("0\r\n\r\n");
  idle.socket.write(health);
  vi.useRealTimers();
  await until(() => [waiting, pausing, idle].map(({ heard }) => heard.match(/200 OK/g)?.length)).toEqual([
    1, 1, 2,
  ]);
});
