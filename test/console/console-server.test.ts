import { once } from "node:events";
import { request } from "node:http";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { sendWindow, subprotocol } from "../../src/console/protocol.ts";
import { StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { grpckit, start } from "../cli/support.ts";
import { connectPage, consoleFor } from "./page-socket.ts";
import { MirrorManager, protoFolder, schema, shopOptions } from "./shop.ts";

const adminToken = "the-admin-token";
const mirror = new MirrorManager();
const until = (probe) => expect.poll(probe, { interval: 5, timeout: 20_000 });
let rig: Awaited<ReturnType<typeof startTestServer>>;

beforeAll(async () => {
  rig = await startTestServer({ ...shopOptions(mirror), cliConfig: { "rpc-admin-token": adminToken } });
});
afterAll(() => rig.close());

/** Sends exactly these headers, which `fetch` would not. */
function send({ port }, path, headers = {}, method = "GET") {
  return new Promise((resolve, reject) => {
    request({ host: "127.0.0.1", port, path, method, headers, agent: false })
      .on("upgrade", ({ statusCode }, socket) => {
        socket.destroy();
        resolve({ status: statusCode });
      })
      .on("response", async (response) => {
        resolve({
          status: response.statusCode,
          headers: response.headers,
          body: (await response.toArray()).join(""),
        });
      })
      .on("error", reject)
      .end();
  });
}

const upgrade = (token) => ({
  connection: "upgrade",
  upgrade: "websocket",
  "sec-websocket-version": "13",
  "sec-websocket-key": Buffer.alloc(16).toString("base64"),
  ...(token !== undefined && { "sec-websocket-protocol": `${subprotocol}, ${token}` }),
});

describe("the guards", () => {
  /** The statuses of the page, the session and the link. */
  async function statuses(ui, token, headers = {}) {
    const answers = await Promise.all([
      send(ui, "/", headers),
      send(ui, "/session", { ...(token !== undefined && { authorization: `Bearer ${token}` }), ...headers }),
      send(ui, "/link", { ...upgrade(token), ...headers }),
    ]);
    return answers.map(({ status }) => status);
  }

  test("let in the page itself, also through a tunnel on another port", async () => {
    const ui = await consoleFor(rig.address);
    expect(ui.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#token=[0-9a-f]{48}$/);
    for (const host of [ui.host, `localhost:${ui.port}`, "localhost:8080", "[::1]:8080"]) {
      expect(await statuses(ui, ui.token, { host, origin: `http://${host}` }), host).toEqual([200, 200, 101]);
    }
  });

  test("refuse any other Host, even with the token", async () => {
    const ui = await consoleFor(rig.address);
    for (const name of [
      "other.test",
      "localhost.other.test",
      "127.0.0.1.other.test",
      "other.test@localhost",
    ]) {
      const host = `${name}:${ui.port}`;
      expect(await statuses(ui, ui.token, { host, origin: `http://${host}` }), host).toEqual([403, 403, 403]);
    }
  });

  test("refuse any other Origin, even with the token", async () => {
    const ui = await consoleFor(rig.address);
    for (const origin of [
      "http://other.test",
      "null",
      "http://127.0.0.1:1",
      `https://${ui.host}`,
      `${ui.origin}.test`,
    ]) {
      expect(await statuses(ui, ui.token, { origin }), origin).toEqual([403, 403, 403]);
    }
  });

  test("give only the page's files without this run's token", async () => {
    const [ui, other] = [await consoleFor(rig.address), await consoleFor(rig.address)];
    for (const token of [undefined, "", other.token, ui.token.slice(1), `${ui.token}0`]) {
      expect(await statuses(ui, token), token).toEqual([200, 401, 401]);
    }
  });

  test("serve four files under a strict policy, and no secret", async () => {
    const ui = await consoleFor(rig.address, { connection: { token: adminToken } });
    const authorization = `Bearer ${ui.token}`;
    for (const path of ["/", "/console.js", "/console.css", "/icon.svg", "/session"]) {
      const { status, headers, body } = await send(ui, path, { authorization });
      expect(status).toBe(200);
      expect(headers["content-security-policy"]).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
      expect([ui.token, adminToken].filter((secret) => body.includes(secret))).toEqual([]);
    }
    for (const path of ["/../../../package.json", "/console-server.js", "/__proto__", "//"]) {
      expect((await send(ui, path)).status, path).toBe(404);
    }
    expect((await send(ui, "/session", { authorization }, "POST")).status).toBe(405);
    expect((await send(ui, "/elsewhere", upgrade(ui.token))).status).toBe(404);
  });
});

describe("the link", () => {
  const call = (path, more = {}) => ({ type: "call", path, ...more });
  const connect = async (options = {}) => connectPage(await consoleFor(rig.address, { schema, ...options }));

  test("calls with the console's credentials", async () => {
    const [stranger, operator] = [await connect(), await connect({ connection: { token: adminToken } })];
    expect(await stranger.open(call("/ConfigService/get")).outcome()).toMatchObject({
      code: StatusCode.PERMISSION_DENIED,
    });
    expect(await operator.open(call("/ConfigService/get")).outcome()).toMatchObject({ code: StatusCode.OK });
  });

  test("holds an endless stream back until the page acknowledges, and ends it when the page goes", async () => {
    const page = await connect();
    const request = Buffer.from(schema.message("Everything").toBinary({ text: "x".repeat(2000) })).toString(
      "base64",
    );
    const flood = page.open(call("/forms.Mirror/Flood", { request }));
    for (const windows of [1, 2]) {
      await until(() => flood.messages().length).toBeGreaterThanOrEqual(windows * sendWindow.messages);
      // Other calls go on meanwhile, and give the stream time to overrun.
      expect(await page.open(call("/forms.Mirror/Echo")).outcome()).toMatchObject({ code: StatusCode.OK });
      expect(flood.messages()).toHaveLength(windows * sendWindow.messages);
      flood.act({ type: "acknowledge" });
    }
    page.socket.terminate();
    await until(() => rig.server.pendingCalls).toEqual([]);
  });

  test("refuses a page's 65th open call", async () => {
    const page = await connect();
    const calls = Array.from({ length: 65 }, () => page.open(call("/shop.v1.Orders/Get")));
    expect(await calls[64].outcome()).toMatchObject({ code: StatusCode.RESOURCE_EXHAUSTED });
    calls[0].act({ type: "cancel" });
    expect(await calls[0].outcome()).toMatchObject({ code: StatusCode.CANCELLED });
    expect(await page.open(call("/forms.Mirror/Echo")).outcome()).toMatchObject({ code: StatusCode.OK });
  });

  test("gives up on a server that does not read its requests", async () => {
    const stream = (await connect()).open(call("/forms.Mirror/Ignore"));
    const bytes = schema.message("Everything").toBinary({ data: new Uint8Array(2 ** 21) });
    const data = Buffer.from(bytes).toString("base64");
    for (let count = 0; count < 22; count++) stream.act({ type: "send", data });
    expect(await stream.outcome()).toMatchObject({
      code: StatusCode.RESOURCE_EXHAUSTED,
      message: "the server is not reading its requests",
    });
  });

  test("names what is wrong with a call, and hangs up on what is not a frame", async () => {
    const page = await connect();
    const problem = async (opening) => (await page.open(opening).outcome()).message;
    expect(await problem(call("/no.Such/Method"))).toBe("the schema has no method /no.Such/Method");
    expect(await problem(call("/forms.Mirror/Echo", { headers: [["a b", "c"]] }))).toMatch(
      /"a b" may hold only/,
    );
    expect(await problem(call("/forms.Mirror/Echo", { headers: [["a", "b\r\nc: d"]] }))).toMatch(/printable/);
    expect(await problem(call("/forms.Mirror/Echo", { headers: [["a-bin", "?"]] }))).toMatch(/base64/);
    page.socket.send("null");
    expect((await once(page.socket, "close"))[0]).toBe(1008);
  });
});

describe("grpckit ui", () => {
  test("prints its link, passes its flags on, and stops at Ctrl-C", async () => {
    const flags = ["--proto", fileURLToPath(protoFolder), "-H", "say: hello"];
    const { child, says, ended } = start(["ui", rig.address, ...flags], {
      env: { RPC_ADMIN_TOKEN: adminToken },
    });
    const [url, origin, host, token] = await says(/(http:\/\/(127\.0\.0\.1:\d+))\/#token=(\w+)\n/);
    const page = await connectPage({ origin, host, token });
    const echo = page.open({ type: "call", path: "/forms.Mirror/Echo" });
    expect(await echo.outcome()).toMatchObject({ trailers: [["said", "hello"]] });
    expect(await page.open({ type: "call", path: "/ConfigService/get" }).outcome()).toMatchObject({
      code: 0,
    });
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ code: 0, stdout: url });
  });

  test("says that its port is taken", async () => {
    const { port } = await consoleFor(rig.address);
    expect(await grpckit(["ui", rig.address, "--port", String(port)])).toMatchObject({
      code: 1,
      stderr: `error: port ${port} is in use. Give another, or none for a free one.\n`,
    });
  });
});
