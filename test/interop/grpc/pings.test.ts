// grpc-go's server hangs up on a client that pings three times with no data in between (gRFC A8).
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, expect, test } from "vitest";
import { RpcClient } from "../../../src/index.ts";
import { buildGoPeer, startGoServer } from "./go.ts";
import { loadTesting } from "./test-service.ts";

beforeAll(buildGoPeer);

test("reading slowly what arrived long ago sends no pings that the server would punish", async () => {
  await using server = await startGoServer();
  const services = { test: (await loadTesting()).service("TestService") };
  using client = RpcClient.create({ host: "127.0.0.1", port: server.port, services });
  // Each burst fits its call's window, and the server then says nothing for a minute.
  const responseParameters = [...Array(24).fill({ size: 10_000 }), { intervalUs: 60e6 }];
  const streams = Array.from({ length: 8 }, () => client.test.streamingOutputCall({ responseParameters }));
  await Promise.all(streams.map((stream) => stream.next()));

  for (const stream of streams) {
    await sleep(300);
    for (let read = 1; read < 24; read++) await stream.next();
  }
  const ends = streams.map((stream) => stream.next().catch((error) => error.message));
  await client.test.unaryCall({});
  client.close();
  expect(await Promise.all(ends)).toEqual(Array(8).fill("the client is closed"));
});
