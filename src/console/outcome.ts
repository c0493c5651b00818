import { toBinary } from "@bufbuild/protobuf";
import { AnySchema } from "@bufbuild/protobuf/wkt";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { describesFailure } from "../core/failure.ts";
import type { Metadata } from "../core/metadata.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { Headers, Outcome } from "./protocol.ts";

/** A failure as the page is told of it. */
export function outcomeOf(thrown: unknown): Outcome {
  if (!(thrown instanceof RpcException)) {
    // The client throws a TypeError for what it is given, such as a header that gRPC cannot carry.
    const code = thrown instanceof TypeError ? StatusCode.INVALID_ARGUMENT : StatusCode.INTERNAL;
    return { code, message: messageOf(thrown) };
  }
  return {
    code: thrown.code,
    message: thrown.message,
    rc: thrown.rc === ResultCode.ERROR_RPC ? undefined : thrown.rc,
    details: thrown.details.map((detail) => base64(toBinary(AnySchema, detail))),
    stack: thrown.remoteStack,
    trailers: headersOf(thrown.trailers),
  };
}

/** Leaves out the trailers that an outcome already shows in readable form. */
export function headersOf(metadata: Metadata): Headers {
  return [...metadata]
    .filter(([name]) => !describesFailure(name))
    .map(([name, value]) => [name, typeof value === "string" ? value : base64(value)]);
}

export function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("base64");
}
