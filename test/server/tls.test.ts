import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "node:tls";
import { expect, test } from "vitest";
import { Config, RpcProxiedManager } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { createAuthority } from "../support/certificates.ts";
import { Echo, echoClient, failureOf, rootLog, startEcho, texts } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

const { ca, issue } = await createAuthority();
const other = await createAuthority("Another authority");
const [server, alice] = [await issue("server"), await issue("alice")];
const whoAmI = { say: (_, { peer }) => ({ text: peer.certificate?.subject ?? "nobody" }) };
const say = async (rig, tls, options = {}) =>
  (await echoClient(rig.server.port, { tls, timeoutMs: 0, ...options }).echo.say({})).text;

test("TLS verifies the server, and nothing falls back to plain text", async () => {
  await using rig = await startEcho(whoAmI, { tls: server, client: { tls: { ca } } });
  expect(await texts(rig.client.echo.chat([{ text: "a" }]))).toEqual(["a"]);
  expect(await say(rig, { ca }, { host: "localhost" })).toBe("nobody");
  expect((await rig.server.client.echo.say({})).text).toBe("nobody");
  // A certificate does not become trusted by waiting, so these fail long before their ten minutes.
  const patient = { timeoutMs: 600_000 };
  await expect(say(rig, {}, patient)).rejects.toThrow(/TLS handshake failed.*certificate/);
  await expect(say(rig, { ca: other.ca }, patient)).rejects.toThrow(/TLS handshake failed/);
  await expect(say(rig, { ca, serverName: "elsewhere" }, patient)).rejects.toThrow(/elsewhere/);
  await expect(say(rig, undefined)).rejects.toThrow(/cannot reach/);
  await using plain = await startEcho();
  await expect(say(plain, { ca }, patient)).rejects.toThrow(/TLS handshake failed/);
});

test("mutual TLS turns strangers away, and shows the handler who calls", async () => {
  await using rig = await startEcho(whoAmI, { tls: { ...server, clientCa: ca } });
  expect(await say(rig, { ca, ...alice })).toBe("CN=alice");
  await expect(say(rig, { ca })).rejects.toThrow(/cannot reach/);
  await expect(say(rig, { ca, ...(await other.issue("mallory")) })).rejects.toThrow(/cannot reach/);
});

test("replaced files take effect, and a bad pair leaves the old one in use", async () => {
  const folder = tempFolder({ cert: server.cert, key: server.key });
  const [cert, key] = [join(folder, "cert"), join(folder, "key")];
  await using rig = await startEcho({}, { cliConfig: { "rpc-tls-cert": cert, "rpc-tls-key": key } });
  const presented = async () => {
    const socket = connect({ host: "127.0.0.1", port: rig.server.port, ca, ALPNProtocols: ["h2"] });
    await once(socket, "secureConnect");
    const { subject } = socket.getPeerCertificate();
    socket.destroy();
    return subject.CN;
  };
  expect(await presented()).toBe("server");
  const renewed = await issue("renewed");
  for (const damage of [
    () => writeFileSync(cert, "nonsense"),
    () => rmSync(cert),
    () => writeFileSync(cert, renewed.cert),
  ]) {
    damage();
    expect(await presented()).toBe("server");
  }
  expect(rootLog(rig)).toMatch(/does not match the certificate.*previous certificates stay/);
  writeFileSync(key, Buffer.from(`\ufeff${renewed.key.replaceAll("\n", "\r\n")}`, "utf16le"));
  expect(await presented()).toBe("renewed");
});

test("a client takes up its own replaced files at its next connection", async () => {
  const folder = tempFolder(alice);
  await using rig = await startEcho(whoAmI, { tls: { ...server, clientCa: ca } });
  const tls = { ca, cert: join(folder, "cert"), key: join(folder, "key") };
  const { echo } = echoClient(rig.server.port, { tls, idleTimeoutMs: 1 });
  expect((await echo.say({})).text).toBe("CN=alice");
  for (const [name, pem] of Object.entries(await issue("bob"))) writeFileSync(join(folder, name), pem);
  await expect.poll(async () => (await echo.say({})).text, { timeout: 20_000 }).toBe("CN=bob");
});

test.each([
  [{ cliConfig: { "rpc-tls-cert": "cert.pem" } }, /no key/],
  [{ cliConfig: { "rpc-tls-client-ca": "ca.pem" } }, /no certificate/],
  [{ tls: { cert: undefined, key: undefined } }, /no certificate/],
  [{ tls: { cert: "missing.pem", key: server.key } }, /certificate in missing.pem/],
  [{ tls: { cert: server.cert, key: alice.key } }, /does not match/],
  [{ tls: { ...server, clientCa: server.key } }, /TLS authority/],
  [{ tls: { ...server, ca } }, /no option "ca"/],
  [{ cliConfig: { "rpc-tls-ca": "missing.pem" } }, /authority in missing.pem/],
  [{ outboundTls: { cert: server.cert } }, /and its key together/],
  [{ outboundTls: { CA: ca } }, /no option "CA"/],
])("half a TLS setup stops the start: %#", async (options, message) => {
  await expect(startEcho({}, options)).rejects.toThrow(message);
});

test("a proxy, its registrations and its settings all work under mutual TLS", async () => {
  const folder = tempFolder({ ...server, ca });
  const cliConfig = {
    "rpc-tls-cert": join(folder, "cert"),
    "rpc-tls-key": join(folder, "key"),
    "rpc-tls-client-ca": join(folder, "ca"),
  };
  await using gateway = await startTestServer({
    cliConfig,
    services: [{ name: "echo", service: Echo, proxy: true }],
    client: { tls: { ca, ...alice } },
  });
  const manager = Object.assign(new RpcProxiedManager({ names: ["echo"], version: "e:1" }), whoAmI);
  await using behind = await startTestServer({
    cliConfig: { ...cliConfig, "rpc-main-port": String(gateway.server.port) },
    userItems: [new Config({ name: "colour", description: "", defaultValue: "red" })],
    services: [{ name: "echo", service: Echo, manager }],
  });
  expect((await gateway.client.echo.say({})).text).toBe("CN=server");
  expect((await gateway.client.config.get({})).items).toMatchObject([{ name: "colour", value: "red" }]);
  await failureOf(say(behind, undefined));
});
