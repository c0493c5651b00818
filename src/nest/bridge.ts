import type { DescMethod, Message } from "@bufbuild/protobuf";
import type { MethodDefinition } from "@grpc/grpc-js";
import { onAbort } from "../base/abort.ts";
import { codecFor } from "../codec/codec.ts";
import { type ServerCall, streamsRequests, streamsResponses } from "../core/call.ts";
import { exactlyOne, mapStream } from "../core/single.ts";
import type { AnyHandler } from "../server/find-handlers.ts";
import { GrpcCall } from "./grpc-call.ts";

/** A handler as grpc-js takes it, which is what Nest makes of a controller's method. */
export type GrpcHandler = (call: GrpcCall, callback: GrpcCall["callback"]) => unknown;

/**
 * A grpc-js handler as one of ours. Messages cross as bytes, so that a controller gets exactly the objects that it
 * always has, whatever the options of its loader.
 */
export function bridge(
  method: DescMethod,
  coding: MethodDefinition<unknown, unknown>,
  handler: GrpcHandler,
): AnyHandler {
  const inward = (request: unknown): unknown => {
    const bytes = codecFor(method.input).encode(request);
    return coding.requestDeserialize(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  };

  async function* run(input: unknown, serverCall: ServerCall): AsyncIterable<Message> {
    const requests = streamsRequests(method) ? mapStream(input as AsyncIterable<unknown>, inward) : undefined;
    const call = new GrpcCall(serverCall, requests);
    if (!requests) call.request = inward(input);
    const unwatch = onAbort(serverCall.signal, () => call.cutShort(serverCall.signal.reason));
    try {
      const started = call.cancelled ? undefined : handler(call, call.callback);
      Promise.resolve(started).catch((thrown) => call.cutShort(thrown));
      for await (const response of call.responses()) {
        yield codecFor(method.output).decode(coding.responseSerialize(response));
      }
    } finally {
      unwatch();
      // Whatever the handler still waits for will not come.
      call.cutShort(undefined);
    }
  }

  return streamsResponses(method) ? run : (input, call) => exactlyOne(run(input, call), "response");
}
