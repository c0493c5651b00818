import { describe, expect, test } from "vitest";
import { startTestServer } from "../../src/testing/index.ts";
import { envelope, json, send, versions } from "./http.ts";
import { Library, startLibrary } from "./library.ts";

const friend = "https://app.example.test";
const stranger = "https://evil.example.test";
const bearer = { authorization: "Bearer sesame" };
const cliConfig = { "rpc-admin-token": "sesame", "rpc-admin-allow": "0.0.0.0/0 ::/0" };
const tellTrust = { get: (_, { trusted }) => ({ name: String(trusted) }) };

/** A library that counts the calls that may have side effects. */
async function startCounting(options) {
  const ran = [];
  const note = (_, { method }) => void ran.push(method.name) ?? {};
  return {
    ...(await startLibrary({ get: note, change: note, lend: note, count: note, putCover: note }, options)),
    ran,
  };
}

describe.each(versions)("over %s", (version) => {
  test("a web caller is trusted by the token, and never by its address", async () => {
    await using rig = await startLibrary(tellTrust, { cliConfig });
    const trusted = async (headers) => (await send(rig, "GET /v1/books", { version, headers })).json.name;
    expect(await trusted({})).toBe("false");
    expect(await trusted({ "grpckit-forwarded-for": "127.0.0.1" })).toBe("false");
    expect(await trusted(bearer)).toBe("true");
  });

  test("the built-in services need the token, but for health and reflection", async () => {
    await using rig = await startLibrary({}, { cliConfig, withEvents: true });
    const status = async (path, headers) =>
      (
        await send(rig, `POST /${path}`, {
          version,
          headers,
          body: { ...(path.endsWith("send") && { name: "a" }) },
        })
      ).status;
    for (const path of [
      "EventService/send",
      "RpcServerService/info",
      "ConfigService/get",
      "LoggerService/get",
    ]) {
      expect([path, await status(path), await status(path, bearer)]).toEqual([path, 403, 200]);
    }
    expect(await status("RpcServerService/shutdown")).toBe(403);
    expect(await status("grpc.health.v1.Health/Check")).toBe(200);
    const stream = { version, headers: { "content-type": "application/connect+json" } };
    const listen = await send(rig, "POST /EventService/listen", { ...stream, body: envelope("{}") });
    expect(listen.text).toContain("permission_denied");
    const body = envelope('{"listServices":""}');
    const listed = await send(rig, "POST /grpc.reflection.v1.ServerReflection/ServerReflectionInfo", {
      ...stream,
      body,
    });
    expect(listed.text).toContain("library.v1.Library");
  });

  test("what another site can send without a preflight runs nothing with side effects", async () => {
    await using rig = await startCounting({ web: { origins: [friend] } });
    const chromium =
      "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0";
    const posts = ["/v1/loans", "/v1/books/a:touch", "/library.v1.Library/Count"].flatMap((path) =>
      ["text/plain", "application/x-www-form-urlencoded", undefined].flatMap((type) =>
        [stranger, "null", `${friend}:8443`, "http://127.0.0.1:1"].map((origin) => [
          `POST ${path}`,
          { origin, ...(type && { "content-type": type }) },
        ]),
      ),
    );
    const gets = [
      ["GET /v1/books", { "sec-fetch-site": "cross-site" }],
      ["HEAD /v1/books", { "sec-fetch-site": "same-site" }],
      ["GET /v1/anyhow", { "sec-fetch-site": "cross-site" }],
      ["GET /v1/anyhow", { "user-agent": chromium }],
    ];
    for (const [route, headers] of [...posts, ...gets]) {
      const body = route.startsWith("POST") ? "{}" : undefined;
      const response = await send(rig, route, { version, headers, body });
      expect([response.status, response.headers["access-control-allow-origin"]], route).toEqual([
        403,
        undefined,
      ]);
    }
    expect(
      (await send(rig, "GET /library.v1.Library/Count?encoding=json&message={}", { version })).status,
    ).toBe(405);
    expect(rig.ran).toEqual([]);

    const allowed = [
      ["POST /v1/books/a:touch", {}],
      ["POST /v1/books/a:touch", { origin: `http://${rig.address}` }],
      ["POST /v1/books/a:touch", { origin: "https://behind-a-proxy.test", "sec-fetch-site": "same-origin" }],
      ["POST /v1/books/a:touch", { origin: friend, "sec-fetch-site": "cross-site" }],
      ["GET /v1/books", { "sec-fetch-site": "none" }],
      ["GET /v1/books/newest", { "sec-fetch-site": "cross-site" }],
    ];
    for (const [route, headers] of allowed)
      expect((await send(rig, route, { version, headers })).status).toBe(200);
  });

  test("a server on loopback alone refuses a foreign host, unless it is a named origin's", async () => {
    await using rig = await startLibrary(
      {},
      { web: { origins: [friend], fallback: (_, response) => response.end() } },
    );
    const statuses = (hosts, path) =>
      Promise.all(
        hosts.map(async (host) => (await send(rig, `GET ${path}`, { version, headers: { host } })).status),
      );
    const own = ["localhost", "LOCALHOST:1", "app.localhost:2", "[::1]:3", "127.0.0.2", "app.example.test:4"];
    const foreign = [
      "evil.example.test",
      "localhost.evil.test",
      "127.0.0.1.evil.test:1",
      "x.app.example.test",
    ];
    for (const path of ["/v1/books", "/healthz", "/index.html"]) {
      expect(await statuses(own, path)).toEqual(own.map(() => 200));
      expect(await statuses(foreign, path)).toEqual(foreign.map(() => 403));
    }
  });
});

test("CORS allows no origin until it is named", async () => {
  const preflight = (rig, origin) =>
    send(rig, "OPTIONS /v1/loans", {
      headers: { origin, "access-control-request-method": "POST", "access-control-request-headers": "x-a" },
    });
  await using closed = await startLibrary();
  const refused = await preflight(closed, friend);
  expect([refused.status, refused.headers["access-control-allow-origin"]]).toEqual([403, undefined]);
  expect(refused.json.message).toContain("rpc-web-origins");

  const lend = (_, call) => void call.headers.set("x-shelf", "7") ?? {};
  await using rig = await startLibrary(
    { lend },
    { cliConfig: { "rpc-web-origins": `HTTPS://App.example.test:443/, http://b.test` } },
  );
  const allowing = { "access-control-allow-origin": friend, "access-control-allow-credentials": "true" };
  expect(await preflight(rig, friend)).toMatchObject({
    status: 204,
    headers: { ...allowing, "access-control-allow-methods": "POST", "access-control-allow-headers": "x-a" },
  });
  expect((await preflight(rig, stranger)).status).toBe(403);
  const { headers } = await send(rig, "POST /v1/loans", { body: {}, headers: { origin: friend } });
  expect(headers).toMatchObject({ ...allowing, vary: "origin" });
  expect(headers["access-control-expose-headers"]).toContain("x-shelf");

  await using open = await startLibrary({}, { web: { origins: ["*"] } });
  const anyone = (await preflight(open, stranger)).headers;
  expect([anyone["access-control-allow-origin"], anyone["access-control-allow-credentials"]]).toEqual([
    "*",
    undefined,
  ]);
});

test.each(["app.example.test", "localhost:3000", "https://a.test/path", "https://*.a.test", "null"])(
  "%s is refused as an origin",
  async (origin) => {
    await expect(startLibrary({}, { web: { origins: [origin] } })).rejects.toThrow(
      `"${origin}" is not an origin`,
    );
  },
);

test("a page that speaks plain gRPC is a web caller too", async () => {
  await using rig = await startLibrary(tellTrust, { web: { origins: [friend] } });
  const trusted = async (headers) => {
    const options = {
      version: "HTTP/2",
      body: envelope(""),
      headers: { "content-type": "application/grpc", ...headers },
    };
    return (await send(rig, "POST /library.v1.Library/Get", options)).text;
  };
  expect(await trusted({})).toContain("true");
  expect(await trusted({ origin: friend })).toContain("false");
});

test("the servers behind a gateway do not trust a web caller by its address either", async () => {
  const seen = [];
  const get = (_, call) =>
    void seen.push([call.trusted, call.metadata.get("host"), call.metadata.get("x-a")]) ?? {};
  await using back = await startLibrary({ get }, { web: false, cliConfig });
  await using gateway = await startTestServer({
    web: true,
    services: [{ name: "library", service: Library, proxy: true }],
  });
  await gateway.client.srv.proxy_register({
    names: ["library"],
    version: "1",
    host: "127.0.0.1",
    port: back.server.port,
  });
  await send(gateway, "GET /v1/books", { headers: { "X-A": "1" } });
  await send(gateway, "POST /library.v1.Library/Get", { body: "{}", headers: { ...json, ...bearer } });
  expect(seen).toEqual([
    [false, undefined, "1"],
    [true, undefined, undefined],
  ]);
});

test("a bug's text stays in the server, and a handler's text stays text in headers", async () => {
  await using rig = await startLibrary({
    get() {
      throw new Error("the password is hunter2");
    },
    putCover: () => ({ image: { contentType: "text/html\r\nx-evil: 1" } }),
    look(_, { headers }) {
      headers.set("content-encoding", "br").set("access-control-allow-origin", "*");
      headers.append("set-cookie", "a=1").append("set-cookie", "b=2").append("etag", "x").append("etag", "y");
      return {};
    },
  });
  for (const version of versions) {
    const bug = await send(rig, "GET /v1/books", { version });
    expect([bug.status, JSON.stringify(bug).includes("hunter2")]).toEqual([500, false]);
    const cover = await send(rig, "PUT /v1/covers/a", { version });
    expect([cover.status, cover.headers["x-evil"]]).toEqual([500, undefined]);
    const { headers } = await send(rig, "GET /v1/books/newest", { version });
    expect(headers).toMatchObject({ "set-cookie": ["a=1", "b=2"], etag: "x, y" });
    expect([headers["content-encoding"], headers["access-control-allow-origin"]]).toEqual([
      undefined,
      undefined,
    ]);
  }
});
