import { expect, test } from "vitest";
import { RpcProxiedManager } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { Echo, unusedPort } from "../support/echo.ts";

test("a proxied manager whose start failed for want of a gateway can be started again", async () => {
  class Behind extends RpcProxiedManager {
    say() {
      return { text: "here" };
    }
  }
  const port = await unusedPort();
  const services = [
    { name: "echo", service: Echo, manager: new Behind({ names: ["echo"], version: "e:1" }) },
  ];
  const start = (seconds) =>
    startTestServer({ services, cliConfig: { "rpc-main-port": port, "rpc-client-timeout": seconds } });
  await expect(start(0.05)).rejects.toThrow(/cannot reach/);
  await using gateway = await startTestServer({
    port,
    services: [{ name: "echo", service: Echo, proxy: true }],
  });
  await using _ = await start(20);
  expect((await gateway.client.echo.say({})).text).toBe("here");
});
