import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { createAuthority } from "../support/certificates.ts";
import { echoClient, startEcho, texts, unusedPort } from "../support/echo.ts";
import { tcpServer } from "../support/raw-http2.ts";
import { userProject } from "../support/user-project.ts";

/**
 * Leads every tunnel to one port. With `eager`, the server's first bytes come in one piece with its answer. With `tls`, a
 * pair, it is an `https://` proxy.
 */
async function startProxy(port, { eager = false, tls = undefined } = {}) {
  const targets = [];
  const server = (tls ? createSecureServer(tls) : createServer()).on("connect", async (request, near) => {
    onTestFinished(() => near.destroy());
    near.on("error", () => {});
    targets.push(request.url);
    if (request.headers["proxy-authorization"] !== `Basic ${btoa("me:p@ss")}`)
      return near.end("HTTP/1.1 407 No\r\n\r\n");
    const far = connect(port, "127.0.0.1").on("error", () => near.destroy());
    onTestFinished(() => far.destroy());
    const [first = ""] = await once(far, eager ? "data" : "connect");
    near.write(Buffer.concat([Buffer.from("HTTP/1.1 200 OK\r\n\r\n"), Buffer.from(first)]));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { targets, address: `127.0.0.1:${server.address().port}` };
}

test("calls go through a proxy, which resolves the server's name, with TLS or without", async () => {
  const { ca, issue } = await createAuthority();
  const tls = await issue("shop", [{ type: "dns", value: "shop.test" }]);
  for (const [serving, dialling] of [
    [{}, {}],
    [{ tls }, { tls: { ca } }],
  ]) {
    await using rig = await startEcho({}, serving);
    const proxy = await startProxy(rig.server.port);
    const { echo } = echoClient(0, {
      addresses: ["shop.test:50051"],
      httpProxy: `http://me:p%40ss@${proxy.address}`,
      ...dialling,
    });
    expect(await texts(echo.chat([{ text: "a" }, { text: "b" }]))).toEqual(["a", "b"]);
    expect(proxy.targets).toEqual(["shop.test:50051"]);
  }
});

// Only Node's own authorities verify a proxy, and a process can add to those only as it starts.
test("calls go through an https:// proxy, whose certificate must be for its own name", async () => {
  const { ca, issue } = await createAuthority();
  const tls = await issue("shop", [{ type: "dns", value: "shop.test" }]);
  const project = userProject({
    "ca.pem": ca,
    "check.mjs": `
      import { RpcClient } from "grpckit";
      import { RpcServerService } from "grpckit/api";
      const client = RpcClient.create({
        ...JSON.parse(process.argv[2]),
        addresses: ["shop.test:50051"],
        services: { srv: RpcServerService },
        timeoutMs: 0,
      });
      console.log(await client.srv.info({}).then(({ items }) => items.map(({ name }) => name).join(), String));`,
  });
  const check = (proxy, options, env = { NODE_EXTRA_CA_CERTS: project.path("ca.pem") }) => {
    const httpProxy = `https://me:p%40ss@${proxy}`;
    return project.output(process.execPath, ["check.mjs", JSON.stringify({ httpProxy, ...options })], {
      env,
    });
  };

  await using plain = await startEcho();
  const proxy = await startProxy(plain.server.port, { tls: await issue("proxy") });
  expect(await check(proxy.address, {})).toContain("echo");
  expect(await check(proxy.address, {}, {})).toMatch(/HTTP proxy .*unable to verify/);
  expect(proxy.targets).toEqual(["shop.test:50051"]);

  await using secure = await startEcho({}, { tls });
  const named = await startProxy(secure.server.port, { tls: await issue("proxy") });
  expect(await check(named.address.replace("127.0.0.1", "localhost"), { tls: { ca } })).toContain("echo");
  expect(named.targets).toEqual(["shop.test:50051"]);

  const impostor = await startProxy(secure.server.port, { tls });
  expect(await check(impostor.address, { tls: { ca } })).toMatch(/HTTP proxy .*does not match/);
  expect(impostor.targets).toEqual([]);
});

test("frames that come with the proxy's answer are not lost", async () => {
  await using rig = await startEcho();
  const { address } = await startProxy(rig.server.port, { eager: true });
  const { echo } = echoClient(rig.server.port, { httpProxy: `http://me:p%40ss@${address}`, timeoutMs: 0 });
  expect((await echo.say({ text: "a" })).text).toBe("a");
});

test("a proxy that refuses, is away or stays silent is named, without its password", async () => {
  const port = await unusedPort();
  const failure = (address, options) =>
    echoClient(port, { httpProxy: `http://me:wrong@${address}`, ...options }).echo.say({});
  const { address } = await startProxy(port);
  await expect(failure(address)).rejects.toThrow(`the HTTP proxy ${address} answered HTTP 407`);
  await expect(failure(`127.0.0.1:${port}`, { timeoutMs: 0 })).rejects.toThrow(
    /^(?!.*wrong).*HTTP proxy.*ECONNREFUSED/,
  );
  const silent = await tcpServer((socket) => socket.resume());
  await expect(failure(`127.0.0.1:${silent.port}`, { timeoutMs: 0, connectTimeoutMs: 100 })).rejects.toThrow(
    /HTTP proxy.*no answer in 100 ms/,
  );
});
