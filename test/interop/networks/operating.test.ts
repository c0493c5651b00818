// The commands and a proxied manager, which all identify their machine, through nginx.
import { hostname } from "node:os";
import { beforeAll, expect, test } from "vitest";
import { Config, RpcProxiedManager } from "../../../src/index.ts";
import { startTestServer } from "../../../src/testing/index.ts";
import { outputOf } from "../../cli/support.ts";
import { Echo, echoClient, startEcho } from "../../support/echo.ts";
import { installProxies, startNginx } from "./proxies.ts";

beforeAll(installProxies);

test("a handler sees the caller's machine as host", async () => {
  await using rig = await startEcho({ say: (_, { metadata }) => ({ text: metadata.getAll("host").join() }) });
  const nginx = await startNginx([rig.address]);
  expect((await echoClient(nginx.port).echo.say({})).text).toBe(hostname());
});

test("grpckit info, config and call work", async () => {
  await using rig = await startEcho(
    {},
    { userItems: [new Config({ name: "greeting", defaultValue: "hello" })] },
  );
  const address = `127.0.0.1:${(await startNginx([rig.address])).port}`;
  expect(await outputOf(["info", address])).toContain("echo");
  await outputOf(["config", address, "set", "greeting=hi"]);
  expect(await outputOf(["config", address, "get", "greeting"])).toMatch(/greeting\s+hi/);
  expect(JSON.parse(await outputOf(["call", address, "Echo.Say", "-d", '{"text":"far"}']))).toEqual({
    text: "far",
  });
});

test("an RpcProxiedManager registers with its gateway, is called, and withdraws", async () => {
  await using gateway = await startTestServer({ services: [{ name: "echo", service: Echo, proxy: true }] });
  const nginx = await startNginx([gateway.address]);
  class Behind extends RpcProxiedManager {
    say({ text }) {
      return { text: `${text}, from behind` };
    }
  }
  const manager = new Behind({ names: ["echo"], version: "echo:1", host: "127.0.0.1" });
  await using behind = await startTestServer({
    services: [{ name: "echo", service: Echo, manager }],
    cliConfig: { "rpc-main-host": "127.0.0.1", "rpc-main-port": nginx.port },
  });
  expect((await echoClient(nginx.port).echo.say({ text: "hello" })).text).toBe("hello, from behind");

  await behind.close();
  expect((await gateway.client.srv.info({ names: ["echo"] })).items).toMatchObject([{ proxyPort: 0 }]);
});

test("a gateway reaches a server that stands behind nginx", async () => {
  await using behind = await startEcho();
  const { port } = await startNginx([behind.address]);
  await using gateway = await startTestServer({ services: [{ name: "echo", service: Echo, proxy: true }] });
  await gateway.client.srv.proxy_register({ names: ["echo"], version: "echo:1", host: "127.0.0.1", port });
  expect((await gateway.client.echo.say({ text: "hello" })).text).toBe("hello");
});
