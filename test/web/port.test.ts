import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import express from "express";
import fastify from "fastify";
import { describe, expect, onTestFinished, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { RpcException, StatusCode } from "../../src/index.ts";
import { createAuthority } from "../support/certificates.ts";
import { rootLog, until } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { open, rawSocket, send, versions } from "./http.ts";
import { startLibrary } from "./library.ts";

const { ca, issue } = await createAuthority();
const tls = await issue("server");

test("one port takes both versions of HTTP and gRPC, in plain text or with TLS, and so does a Unix socket", async () => {
  const socketPath = join(tempFolder(), "rpc.sock");
  await using plain = await startLibrary({}, { unixSocket: socketPath });
  await using secure = await startLibrary({}, { tls, client: { tls: { ca } } });
  for (const [rig, how] of [
    [plain, {}],
    [plain, { socketPath, headers: { host: "any.test" } }],
    [secure, { ca }],
  ]) {
    for (const version of versions)
      expect((await send(rig, "GET /v1/books/a", { version, ...how })).json).toEqual({ name: "a" });
    expect(await rig.client.library.get({ name: "b" })).toMatchObject({ name: "b" });
  }
});

test("the setting turns it on, and wins over the option", async () => {
  await using on = await startLibrary({}, { web: undefined, cliConfig: { "rpc-web": "true" } });
  expect((await send(on, "GET /healthz")).status).toBe(200);
  await using off = await startLibrary({}, { web: true, cliConfig: { "rpc-web": "false" } });
  expect((await send(off, "GET /healthz")).status).toBe(505);
  await expect(startLibrary({}, { cliConfig: { "rpc-web": "perhaps" } })).rejects.toThrow("rpc-web");
  await expect(startLibrary({}, { web: { origin: [] } })).rejects.toThrow('Did you mean "origins"?');
  await expect(startLibrary({}, { web: { origins: "https://a.test" } })).rejects.toThrow("web.origins");
  await expect(startLibrary({}, { web: { fallback: {} } })).rejects.toThrow("web.fallback");
});

test("with rpc-web off, an HTTP/1.1 caller is told which setting it needs", async () => {
  await using plain = await startLibrary({}, { web: undefined });
  await using secure = await startLibrary({}, { web: undefined, tls });
  for (const response of [
    await send(plain, "POST /v1/loans", { body: {} }),
    await send(secure, "GET /", { ca }),
  ]) {
    expect(response).toMatchObject({ status: 505, text: expect.stringContaining("rpc-web") });
  }
  expect(await send(plain, "GET /v1/books", { version: "HTTP/2" })).toMatchObject({ status: 415, text: "" });
});

test("a request may arrive a byte at a time, in a row with others, or as HTTP/1.0", async () => {
  await using rig = await startLibrary();
  const raw = await rawSocket(rig);
  const get = (name) => `GET /v1/books/${name} HTTP/1.1\r\nhost: localhost\r\n\r\n`;
  for (const byte of get("a"))
    await new Promise((sent) => raw.socket.setNoDelay(true).write(byte, () => setImmediate(sent)));
  raw.socket.write(`${get("b")}GET http://localhost/v1/books/c HTTP/1.0\r\n\r\n`);
  await raw.closed;
  expect(raw.heard.match(/\{.*?\}/g)).toEqual(['{"name":"a"}', '{"name":"b"}', '{"name":"c"}']);
});

test("/healthz follows health, for the server or for one service", async () => {
  await using rig = await startLibrary();
  const ask = async (query = "") => {
    const { status, json } = await send(rig, `GET /healthz${query}`);
    return [status, json.status];
  };
  expect(await ask()).toEqual([200, "SERVING"]);
  rig.server.setServing("library.v1.Library", false);
  expect([await ask(), await ask("?service=library.v1.Library"), await ask("?service=x")]).toEqual([
    [200, "SERVING"],
    [503, "NOT_SERVING"],
    [404, undefined],
  ]);
  rig.server.setServing("", false);
  expect((await send(rig, "HEAD /healthz", { version: "HTTP/2" })).status).toBe(503);
});

test("/openapi.json is there for those whom reflection would answer", async () => {
  const guard = async function* (call, next) {
    if (!call.metadata.has("key")) throw RpcException.status(StatusCode.UNAUTHENTICATED, "who is it?");
    yield* next(call);
  };
  await using rig = await startLibrary({}, { middleware: [guard] });
  expect((await send(rig, "GET /openapi.json")).status).toBe(401);
  const { json } = await send(rig, "GET /openapi.json", { headers: { key: "1" } });
  expect(json).toMatchObject({ openapi: "3.1.0", tags: [{ name: "Library", description: "Lends books." }] });
  await using silent = await startLibrary({}, { withReflection: false });
  expect((await send(silent, "GET /openapi.json")).status).toBe(404);
});

describe.each(versions)("over %s", (version) => {
  test("Express shares the port, with its static files", async () => {
    const app = express().use(
      express.json(),
      express.static(tempFolder({ "page.html": "x".repeat(300_000) })),
    );
    app.post("/form", (request, response) => {
      const { body, ip, protocol, hostname } = request;
      response.cookie("a", "1").cookie("b", "2").json({ body, ip, protocol, hostname });
    });
    await using rig = await startLibrary({}, { tls, web: { fallback: app } });
    const form = await send(rig, "POST /form", { version, ca, body: { a: 1 } });
    expect(JSON.parse(form.text)).toEqual({
      body: { a: 1 },
      ip: "127.0.0.1",
      protocol: "https",
      hostname: "127.0.0.1",
    });
    expect(form.headers["set-cookie"]).toHaveLength(2);
    expect((await send(rig, "GET /page.html", { version, ca })).text).toHaveLength(300_000);
    expect(await send(rig, "HEAD /page.html", { version, ca })).toMatchObject({ status: 200, text: "" });
    expect((await send(rig, "GET /nothing", { version, ca })).text).toContain("Cannot GET /nothing");
    expect((await send(rig, "GET /v1/books/a", { version, ca })).json).toEqual({ name: "a" });
  });

  test("Fastify shares the port", async () => {
    const app = fastify().post("/form", async ({ body }) => ({ body }));
    onTestFinished(() => app.close());
    await app.ready();
    await using rig = await startLibrary({}, { web: { fallback: app.routing } });
    expect((await send(rig, "POST /form", { version, body: { a: 1 } })).text).toBe('{"body":{"a":1}}');
  });

  test("a fallback that throws is logged, and one whose caller leaves is told", async () => {
    const [arrived, left] = [deferred(), deferred()];
    const fallback = async (request, response) => {
      if (request.url === "/bug") throw new Error("a slip");
      arrived.resolve(response.on("close", left.resolve));
    };
    await using rig = await startLibrary({}, { web: { fallback } });
    expect(await send(rig, "GET /bug", { version })).toMatchObject({ status: 500, text: "" });
    await until(() => rootLog(rig)).toContain("a slip");
    const { request } = open(rig, "GET /wait", { version });
    request.end();
    await arrived.promise;
    request.destroy();
    await left.promise;
  });

  test("a shutdown lets a running call finish, and closes idle connections", async () => {
    const [arrived, release] = [deferred(), deferred()];
    await using rig = await startLibrary({ lend: () => void arrived.resolve() ?? release.promise });
    const idle = await rawSocket(rig);
    idle.socket.write("GET /healthz HTTP/1.1\r\nhost: localhost\r\n\r\n");
    await once(idle.socket, "data");
    const { request, response } = open(rig, "POST /v1/loans", {
      version,
      headers: version === "HTTP/2" ? {} : { connection: "keep-alive" },
    });
    request.end();
    await arrived.promise;
    const stopped = rig.server.shutdown();
    await idle.closed;
    release.resolve({ name: "late" });
    const { body, headers } = await response;
    expect(await text(body)).toBe('{"name":"late"}');
    if (version === "HTTP/1.1") expect(headers.connection).toBe("close");
    await stopped;
  });
});
