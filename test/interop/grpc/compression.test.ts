// Compressed messages to and from Python's grpcio and grpc-go. A relay counts the bytes, which shows that they
// did travel compressed.
import { beforeAll, describe, expect, test } from "vitest";
import { RpcClient, type ServiceDefinition, StatusCode } from "../../../src/index.ts";
import { startTestServer } from "../../../src/testing/index.ts";
import { currentPython } from "../support/install.ts";
import { startRelay } from "../support/relay.ts";
import { buildGoPeer, callFromGo, startGoServer } from "./go.ts";
import { callFromPython, startPythonServer } from "./grpcio.ts";
import { loadTesting, testService, zeros } from "./test-service.ts";

const limit = 500_000;
let definition: ServiceDefinition;

beforeAll(async () => {
  await Promise.all([currentPython(), buildGoPeer()]);
  definition = testService(await loadTesting());
});

function clientOf(port, options = {}) {
  return RpcClient.create({ host: "127.0.0.1", port, services: { test: definition.service }, ...options });
}

/** Uploads large and small messages, which must arrive whole, in few bytes. */
async function expectCompressedUpload(port, compression) {
  await using meter = await startRelay(port);
  using client = clientOf(meter.port, { compression });
  const requests = [300_000, 1, 3_000_000, 0].map((size) => ({ payload: zeros(size) }));
  expect((await client.test.streamingInputCall(requests)).aggregatedPayloadSize).toBe(3_300_001);
  expect(meter.bytes.up).toBeLessThan(30_000);
}

describe.each(["Gzip", "Deflate"])("%s", (compression) => {
  test("our server reads requests, up to its limit on their real size", async () => {
    const cliConfig = { "rpc-max-message-size": String(limit) };
    await using rig = await startTestServer({ services: [definition], cliConfig });
    await using meter = await startRelay(rig.server.port);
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
    expect(meter.bytes.up + meter.bytes.down).toBeLessThan(10_000);
  });

  test("our client reads responses, up to its limit on their real size", async () => {
    await using server = await startPythonServer({ compression });
    await using meter = await startRelay(server.port);
    using client = clientOf(meter.port, { maxMessageSize: limit });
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
    expect(meter.bytes.up + meter.bytes.down).toBeLessThan(10_000);
  });

  test("grpcio reads our requests", async () => {
    await using server = await startPythonServer();
    await expectCompressedUpload(server.port, compression.toLowerCase());
  });

  test("grpcio reads our responses", async () => {
    const cliConfig = { "rpc-compression": compression.toLowerCase() };
    await using rig = await startTestServer({ services: [definition], cliConfig });
    await using meter = await startRelay(rig.server.port);
    const responseParameters = [{ size: 300_000 }, { size: 3 }];
    const call = ["grpc.testing.TestService.StreamingOutputCall", { responseParameters }];
    const [responses] = await callFromPython(meter.port, [call]);
    expect(responses.map(({ payload }) => payload.body)).toEqual(["A".repeat(400_000), "AAAA"]);
    expect(meter.bytes.down).toBeLessThan(10_000);
  });
});

describe("grpc-go, which knows only gzip", () => {
  test("reads our requests, and we read its responses", async () => {
    await using server = await startGoServer();
    await expectCompressedUpload(server.port, "gzip");

    // It answers in the encoding of the request.
    await using meter = await startRelay(server.port);
    using client = clientOf(meter.port);
    const { payload } = await client.test.unaryCall({ responseSize: 400_000 }, { compression: "gzip" });
    expect(payload.body).toHaveLength(400_000);
    expect(meter.bytes.down).toBeLessThan(10_000);
  });

  test("refuses deflate by name", async () => {
    await using server = await startGoServer();
    using client = clientOf(server.port, { compression: "deflate" });
    await expect(client.test.unaryCall({ payload: zeros(400_000) })).rejects.toMatchObject({
      code: StatusCode.UNIMPLEMENTED,
      message: expect.stringContaining("deflate"),
    });
  });

  test.each(["gzip", "deflate"])("is understood by a server that prefers %s", async (preferred) => {
    const cliConfig = { "rpc-compression": preferred };
    await using rig = await startTestServer({ services: [definition], cliConfig });
    await using meter = await startRelay(rig.server.port);
    const target = `127.0.0.1:${meter.port}`;
    expect(await callFromGo({ target, gzip: true, size: 300_000, reply: 400_000 })).toBe("ok");
    expect(meter.bytes.up).toBeLessThan(10_000);
    expect(meter.bytes.down < 10_000).toBe(preferred === "gzip");
  });
});
