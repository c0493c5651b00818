// Compressed messages from Python's grpcio, as requests and as responses.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { beforeAll, describe, expect, test } from "vitest";
import { RpcClient, type ServiceDefinition, StatusCode } from "../../../src/index.ts";
import { startTestServer } from "../../../src/testing/index.ts";
import { currentPython } from "../support/install.ts";
import { callFromPython, startPythonServer } from "./grpcio.ts";
import { loadTesting, testService } from "./test-service.ts";

const limit = 500_000;
let definition: ServiceDefinition;

beforeAll(async () => {
  await currentPython();
  definition = testService(await loadTesting());
});

/** Counts the bytes to and from a port, which shows that messages did travel compressed. */
async function startMeter(port) {
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    for (const socket of [near, far]) sockets.push(socket.on("error", () => {}));
    near.pipe(far).pipe(near);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    port: server.address().port,
    bytes: () => sockets.reduce((sum, socket) => sum + socket.bytesRead, 0),
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
}

describe.each(["Gzip", "Deflate"])("%s", (compression) => {
  test("our server reads requests, up to its limit on their real size", async () => {
    const cliConfig = { "rpc-max-message-size": String(limit) };
    await using rig = await startTestServer({ services: [definition], cliConfig });
    await using meter = await startMeter(rig.server.port);
    const upload = (...sizes) => [
      "grpc.testing.TestService.StreamingInputCall",
      ...sizes.map((size) => ({ payload: { body: Buffer.alloc(size).toString("base64") } })),
    ];
    // grpcio leaves a message of one byte as it is, so the stream holds both sorts.
    const outcomes = await callFromPython(meter.port, [upload(300_000, 1, 400_000), upload(limit)], {
      compression,
    });
    expect(outcomes).toEqual([
      [{ aggregatedPayloadSize: 700_001 }],
      { code: "RESOURCE_EXHAUSTED", message: expect.stringContaining("rpc-max-message-size") },
    ]);
    expect(meter.bytes()).toBeLessThan(10_000);
  });

  test("our client reads responses, up to its limit on their real size", async () => {
    await using server = await startPythonServer({ compression });
    await using meter = await startMeter(server.port);
    const services = { test: definition.service };
    using client = RpcClient.create({ host: "127.0.0.1", port: meter.port, services, maxMessageSize: limit });
    const responseParameters = [{ size: 300_000 }, { size: 1 }, { size: 400_000 }];
    const received = [];
    for await (const { payload } of client.test.streamingOutputCall({ responseParameters })) {
      received.push({ size: payload.body.length });
    }
    expect(received).toEqual(responseParameters);
    expect((await client.test.unaryCall({ responseSize: 1000 })).payload.body).toHaveLength(1000);
    await expect(client.test.unaryCall({ responseSize: limit })).rejects.toMatchObject({
      code: StatusCode.RESOURCE_EXHAUSTED,
      message: expect.stringContaining("maxMessageSize"),
    });
    expect(meter.bytes()).toBeLessThan(10_000);
  });
});
