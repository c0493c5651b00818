// The core cases of gRPC's interop suite, from our client to a Python grpcio server.
import { afterAll, beforeAll, expect, test } from "vitest";
import { RpcClient, StatusCode } from "../../../src/index.ts";
import { requestQueue } from "../../support/request-queue.ts";
import { startPythonServer } from "./grpcio.ts";
import { coreCases, echoedHeader, echoedTrailer, loadTesting, zeros } from "./test-service.ts";

let server: Awaited<ReturnType<typeof startPythonServer>>;
let client: RpcClient;

beforeAll(async () => {
  const schema = await loadTesting();
  server = await startPythonServer();
  const services = { test: schema.service("TestService"), absent: schema.service("UnimplementedService") };
  client = RpcClient.create({ host: "127.0.0.1", port: server.port, services });
});

afterAll(async () => {
  client?.close();
  await server?.stop();
});

// The suite prescribes every size and text below.
const requestSizes = [27182, 8, 1828, 45904];
const responseSizes = [31415, 9, 2653, 58979];
const large = { responseSize: 314159, payload: zeros(271828) };
const turn = (index) => ({
  payload: zeros(requestSizes[index]),
  responseParameters: [{ size: responseSizes[index] }],
});

function sizeOf({ payload }) {
  expect(payload.body.every((byte) => byte === 0)).toBe(true);
  return payload.body.length;
}

async function sizesOf(responses) {
  const sizes = [];
  for await (const response of responses) sizes.push(sizeOf(response));
  return sizes;
}

function expectStatus(call, code, fields = {}) {
  return expect(call).rejects.toMatchObject({ code, ...fields });
}

async function expectEchoedMetadata(call) {
  const bytes = Uint8Array.of(0xab, 0xab, 0xab);
  const seen = {};
  await call({
    metadata: { [echoedHeader]: "test_initial_metadata_value", [echoedTrailer]: bytes },
    onHeaders: (headers) => Object.assign(seen, { header: headers.get(echoedHeader) }),
    onTrailers: (trailers) => Object.assign(seen, { trailer: [...trailers.get(echoedTrailer)] }),
  });
  expect(seen).toEqual({ header: "test_initial_metadata_value", trailer: [...bytes] });
}

const cases = {
  async empty_unary() {
    expect(await client.test.emptyCall({})).toEqual({ $typeName: "grpc.testing.Empty" });
  },
  async large_unary() {
    expect(sizeOf(await client.test.unaryCall(large))).toBe(314159);
  },
  async client_streaming() {
    const response = await client.test.streamingInputCall(
      requestSizes.map((size) => ({ payload: zeros(size) })),
    );
    expect(response.aggregatedPayloadSize).toBe(74922);
  },
  async server_streaming() {
    const responseParameters = responseSizes.map((size) => ({ size }));
    expect(await sizesOf(client.test.streamingOutputCall({ responseParameters }))).toEqual(responseSizes);
  },
  async ping_pong() {
    const requests = requestQueue();
    const responses = client.test.fullDuplexCall(requests);
    for (const [index, size] of responseSizes.entries()) {
      requests.write(turn(index));
      expect(sizeOf((await responses.next()).value)).toBe(size);
    }
    requests.end();
    expect(await sizesOf(responses)).toEqual([]);
  },
  async empty_stream() {
    expect(await sizesOf(client.test.fullDuplexCall([]))).toEqual([]);
  },
  async timeout_on_sleeping_server() {
    const responses = client.test.fullDuplexCall(requestQueue({ payload: zeros(27182) }), { timeoutMs: 1 });
    await expectStatus(sizesOf(responses), StatusCode.DEADLINE_EXCEEDED);
  },
  async cancel_after_begin() {
    const cancel = new AbortController();
    const call = client.test.streamingInputCall(requestQueue(), { signal: cancel.signal });
    // Once a later call on the connection is answered, the server has seen this one begin.
    await client.test.emptyCall({});
    cancel.abort();
    await expectStatus(call, StatusCode.CANCELLED);
  },
  async cancel_after_first_response() {
    const cancel = new AbortController();
    const responses = client.test.fullDuplexCall(requestQueue(turn(0)), { signal: cancel.signal });
    expect(sizeOf((await responses.next()).value)).toBe(31415);
    cancel.abort();
    await expectStatus(responses.next(), StatusCode.CANCELLED);
  },
  async status_code_and_message() {
    const responseStatus = { code: StatusCode.UNKNOWN, message: "test status message" };
    await expectStatus(client.test.unaryCall({ responseStatus }), StatusCode.UNKNOWN, responseStatus);
    await expectStatus(
      sizesOf(client.test.fullDuplexCall([{ responseStatus }])),
      StatusCode.UNKNOWN,
      responseStatus,
    );
  },
  async special_status_message() {
    const message = "\t\ntest with whitespace\r\nand Unicode BMP ☺ and non-BMP 😈\t\n";
    const responseStatus = { code: StatusCode.UNKNOWN, message };
    await expectStatus(client.test.unaryCall({ responseStatus }), StatusCode.UNKNOWN, responseStatus);
  },
  async custom_metadata() {
    const duplex = [{ payload: large.payload, responseParameters: [{ size: large.responseSize }] }];
    await expectEchoedMetadata((options) => client.test.unaryCall(large, options));
    await expectEchoedMetadata((options) => sizesOf(client.test.fullDuplexCall(duplex, options)));
  },
  unimplemented_method: () => expectStatus(client.test.unimplementedCall({}), StatusCode.UNIMPLEMENTED),
  unimplemented_service: () => expectStatus(client.absent.unimplementedCall({}), StatusCode.UNIMPLEMENTED),
};

test.each(coreCases)("%s passes", (name) => cases[name]());
