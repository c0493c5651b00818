// The commands on Unix sockets, through proxies, compressed, and with their other connection flags.
import { once } from "node:events";
import { existsSync, renameSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { RpcException, StatusCode } from "../../src/index.ts";
import { connectPage } from "../console/page-socket.ts";
import { createAuthority } from "../support/certificates.ts";
import { echoProto, Note, startEcho } from "../support/echo.ts";
import { answer, frame, rawServer } from "../support/raw-http2.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { documentsOf, grpckit, outputOf, start } from "./support.ts";

const say = (address, ...flags) => ["call", address, "Echo/Say", "-d", '{"text":"hi"}', ...flags];

async function pageOf(address, ...flags) {
  const [, host, token] = await start(["ui", address, ...flags]).says(/http:\/\/(\S+)\/#token=(\S+)\n/);
  const page = await connectPage({ host, origin: `http://${host}`, token });
  await page.open({ type: "schema" }).outcome();
  const headers = { authorization: `Bearer ${token}` };
  return {
    info: await (await fetch(`http://${host}/session`, { headers })).json(),
    call(method, note = {}) {
      const request = Buffer.from(Note.toBinary(note)).toString("base64");
      return page.open({ type: "call", path: `/test.Echo/${method}`, request }).outcome();
    },
  };
}

test("serve listens on a private Unix socket alone, where the other commands reach it", async () => {
  const cwd = tempFolder();
  const server = start(["serve", echoProto, "--mock", "--unix-socket", "rpc.sock"], { cwd });
  await server.says(/Serving .* on unix:\S*rpc\.sock\n/);
  const path = join(cwd, "rpc.sock");
  expect(statSync(path).mode & 0o777).toBe(0o600);

  expect(await documentsOf(say("unix:rpc.sock"), { cwd })).toMatchObject([{ text: "hi" }]);
  expect(await outputOf(["list", `unix://${encodeURI(path)}`])).toContain("test.Echo");
  const page = await pageOf(`unix:${path}`);
  expect([page.info.address, (await page.call("Say")).code]).toEqual([`unix:${path}`, StatusCode.OK]);
  await outputOf(["shutdown", `unix:${path}`]);
  expect((await server.ended).code).toBe(0);
  expect(existsSync(path)).toBe(false);
});

test("with a port too, serve listens on both", async () => {
  const path = join(tempFolder(), "rpc.sock");
  const flags = ["--unix-socket", path, "--unix-socket-mode", "660", "--host", "127.0.0.1", "-p", "0"];
  const [, port] = await start(["serve", echoProto, "--mock", ...flags]).says(
    / on 127\.0\.0\.1:(\d+), unix:/,
  );
  expect(statSync(path).mode & 0o777).toBe(0o660);
  expect(await outputOf(["health", `dns:///127.0.0.1:${port}`])).toBe("SERVING\n");
});

test("--compression and --authority reach the wire", async () => {
  const seen = [];
  const { port } = await rawServer((stream, headers) =>
    stream.once("data", ([flag]) => {
      seen.push([headers[":authority"], headers["grpc-encoding"], flag]);
      answer(stream, frame(new Uint8Array()));
    }),
  );
  const flags = ["--proto", echoProto, "--compression", "gzip", "--authority", "orders.internal"];
  await outputOf(say(`127.0.0.1:${port}`, ...flags));
  await (await pageOf(`127.0.0.1:${port}`, ...flags)).call("Say");
  expect(seen).toEqual(Array(2).fill(["orders.internal", "gzip", 1]));
});

test("a compression that the server lacks is not taken for a missing service", async () => {
  const refusal = { "grpc-status": "12", "grpc-message": "no decompressor for grpc-encoding deflate" };
  const { port } = await rawServer((stream) => answer(stream.resume(), "", refusal));
  const { stderr } = await grpckit(["health", `127.0.0.1:${port}`, "--compression", "deflate"]);
  expect(stderr).toContain(refusal["grpc-message"]);
});

test("a size limit is raised or lowered by its flag, which its error names", async () => {
  const handlers = { say: ({ count, text }) => ({ text: "x".repeat(count), count: text.length }) };
  await using rig = await startEcho(handlers, { cliConfig: { "rpc-max-message-size": 30e6 } });
  const call = (note, ...flags) =>
    grpckit(["call", rig.address, "Echo/Say", "-d", JSON.stringify(note), ...flags]);
  expect((await call({ count: 17e6 })).stderr).toContain("larger than --max-message-size (16777216 bytes)");
  expect((await call({ count: 17e6 }, "--max-receive-size", "17MiB")).stdout.length).toBeGreaterThan(17e6);
  const { stderr } = await call({ text: "x".repeat(2000) }, "--max-send-size", "1kB");
  expect(stderr).toContain("larger than --max-send-size (1000 bytes)");

  const page = await pageOf(rig.address, "--max-send-size", "25MB", "--max-receive-size", "1MB");
  expect(page.info.maxSendSize).toBe(25e6);
  expect((await page.call("Say", { text: "x".repeat(24e6) })).code).toBe(StatusCode.OK);
  expect((await page.call("Say", { count: 2e6 })).message).toContain("--max-receive-size");
});

test("--http-proxy tunnels, by its URL or by the environment, which is otherwise ignored", async () => {
  await using rig = await startEcho();
  const tunnels = [];
  const proxy = createServer().on("connect", ({ url, headers }, near) => {
    tunnels.push([url, headers["proxy-authorization"]]);
    const far = connect(rig.server.port, "127.0.0.1").on("error", () => {});
    near.on("error", () => {}).write("HTTP/1.1 200 OK\r\n\r\n");
    near.pipe(far).pipe(near);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const url = `http://ada:sesame@127.0.0.1:${proxy.address().port}`;
  const env = { grpc_proxy: url, no_grpc_proxy: "nowhere.invalid" };

  await outputOf(["health", rig.address], { env });
  expect(tunnels).toEqual([]);
  await outputOf(["health", rig.address, "--http-proxy", "env"], { env });
  await outputOf(["info", rig.address, "--http-proxy", url]);
  expect(tunnels).toEqual(Array(2).fill([rig.address, `Basic ${btoa("ada:sesame")}`]));
});

test("--token-file is read again for each call", async () => {
  const tokens = [];
  await using rig = await startEcho({
    say: (_, { metadata }) => ({ count: tokens.push(metadata.get("authorization")) }),
  });
  const folder = tempFolder({ token: "first\n" });
  const path = join(folder, "token");
  const page = await pageOf(rig.address, "--token-file", path);
  await page.call("Say");
  writeFileSync(path, Buffer.from("\ufeffsecond\r\n", "utf16le"));
  await page.call("Say");
  expect(tokens).toEqual(["Bearer first", "Bearer second"]);

  renameSync(path, join(folder, "gone"));
  const outcome = await page.call("Say");
  expect(outcome).toMatchObject({ code: StatusCode.UNAUTHENTICATED, message: expect.stringContaining(path) });
});

test("--tls-no-verify accepts a stranger's certificate, and warns once", async () => {
  await using rig = await startEcho({}, { tls: await (await createAuthority()).issue("server") });
  expect((await grpckit(say(rig.address, "--tls"))).stderr).toContain("TLS handshake failed");
  expect(await grpckit(say(rig.address, "--tls-no-verify"))).toEqual({
    code: 0,
    stdout: '{"text":"hi"}\n',
    stderr: `warning: --tls-no-verify is given: anyone on the way can pose as ${rig.address}\n`,
  });
  expect((await pageOf(rig.address, "--tls-no-verify")).info).toMatchObject({
    secure: true,
    verified: false,
  });
});

test("the retry flags apply to idempotent calls alone", async () => {
  let runs = 0;
  const busy = () => {
    runs++;
    throw RpcException.status(StatusCode.ABORTED, "busy");
  };
  await using rig = await startEcho({ say: busy, look: busy });
  const runsOf = async (calling) => {
    runs = 0;
    await calling();
    return runs;
  };
  const retry = ["--retry-attempts", "3", "--retry-codes", "aborted,14", "--retry-delay", "1ms"];
  const call = (method, ...flags) =>
    runsOf(() => grpckit(["call", rig.address, method, "-d", "{}", ...flags]));
  expect(await call("Look")).toBe(1);
  expect(await call("Look", ...retry)).toBe(3);
  expect(await call("Echo/Say", ...retry)).toBe(1);
  expect(await call("Echo/Say", ...retry, "--idempotent")).toBe(3);

  const page = await pageOf(rig.address, ...retry);
  expect([await runsOf(() => page.call("Look")), await runsOf(() => page.call("Say"))]).toEqual([3, 1]);
});
