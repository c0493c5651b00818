// grpc.testing.TestService, from Debian's copy of the schemas, as gRPC's interop suite specifies it.
import { setTimeout } from "node:timers/promises";
import { loadSchema, RpcException } from "../../../src/index.ts";
import { debianPackage } from "../support/install.ts";

export const testingRoot = "/usr/share/grpc-proto";
export const testingFile = "grpc/testing/test.proto";
export const echoedHeader = "x-grpc-test-echo-initial";
export const echoedTrailer = "x-grpc-test-echo-trailing-bin";

/** The suite's cases that need no credentials, and so no outside host. */
export const coreCases = [
  "empty_unary",
  "large_unary",
  "client_streaming",
  "server_streaming",
  "ping_pong",
  "empty_stream",
  "timeout_on_sleeping_server",
  "cancel_after_begin",
  "cancel_after_first_response",
  "status_code_and_message",
  "special_status_message",
  "custom_metadata",
  "unimplemented_method",
  "unimplemented_service",
];

export async function loadTesting() {
  const path = await debianPackage("grpc-proto", `${testingRoot}/${testingFile}`);
  return loadSchema(path, { includeDirs: [testingRoot] });
}

export function zeros(size) {
  return { body: new Uint8Array(size) };
}

function echoMetadata({ metadata, headers, trailers }) {
  for (const value of metadata.getAll(echoedHeader)) headers.append(echoedHeader, value);
  for (const value of metadata.getAll(echoedTrailer)) trailers.append(echoedTrailer, value);
}

function echoStatus({ responseStatus }) {
  if (responseStatus?.code) throw RpcException.status(responseStatus.code, responseStatus.message);
}

async function* responsesTo(request, { signal }) {
  echoStatus(request);
  for (const { size, intervalUs } of request.responseParameters) {
    if (intervalUs > 0) await setTimeout(intervalUs / 1000, undefined, { signal });
    yield { payload: zeros(size) };
  }
}

const manager = {
  emptyCall: () => ({}),
  unaryCall(request, call) {
    echoMetadata(call);
    echoStatus(request);
    return { payload: zeros(request.responseSize) };
  },
  streamingOutputCall: responsesTo,
  async streamingInputCall(requests) {
    let aggregatedPayloadSize = 0;
    for await (const { payload } of requests) aggregatedPayloadSize += payload.body.length;
    return { aggregatedPayloadSize };
  },
  async *fullDuplexCall(requests, call) {
    echoMetadata(call);
    for await (const request of requests) yield* responsesTo(request, call);
  },
};

export function testService(schema) {
  return { name: "test", service: schema.service("TestService"), manager };
}
