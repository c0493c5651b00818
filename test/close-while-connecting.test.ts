import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { Health } from "../src/api/index.ts";
import { RpcClient } from "../src/index.ts";

test("a client can be closed while it connects", async () => {
  const silent = createServer((socket) => socket.on("error", () => {}).resume());
  await once(silent.listen(0, "127.0.0.1"), "listening");
  const client = RpcClient.create({ host: "127.0.0.1", port: silent.address().port, services: { Health } });
  const call = client.Health.check({});
  await once(silent, "connection");
  client.close();
  await expect(call).rejects.toThrow("the client is closed");
  await once(silent.close(), "close");
});
