import type { JsonValue } from "@bufbuild/protobuf";
import type { CallStatus } from "../core/failure.ts";
import { Metadata } from "../core/metadata.ts";
import { StatusCode } from "../core/status.ts";
import type { Answer } from "./format.ts";

/** From the comments of google/rpc/code.proto. Connect's table is the same. */
const httpStatuses: Readonly<Record<StatusCode, number>> = {
  [StatusCode.OK]: 200,
  [StatusCode.CANCELLED]: 499,
  [StatusCode.UNKNOWN]: 500,
  [StatusCode.INVALID_ARGUMENT]: 400,
  [StatusCode.DEADLINE_EXCEEDED]: 504,
  [StatusCode.NOT_FOUND]: 404,
  [StatusCode.ALREADY_EXISTS]: 409,
  [StatusCode.PERMISSION_DENIED]: 403,
  [StatusCode.RESOURCE_EXHAUSTED]: 429,
  [StatusCode.FAILED_PRECONDITION]: 400,
  [StatusCode.ABORTED]: 409,
  [StatusCode.OUT_OF_RANGE]: 400,
  [StatusCode.UNIMPLEMENTED]: 501,
  [StatusCode.INTERNAL]: 500,
  [StatusCode.UNAVAILABLE]: 503,
  [StatusCode.DATA_LOSS]: 500,
  [StatusCode.UNAUTHENTICATED]: 401,
};

/** A failed call as an HTTP error with this body. */
export function failureAnswer(status: CallStatus, body: JsonValue): Answer {
  return {
    status: httpStatuses[status.code],
    headers: { "content-type": "application/json", "x-content-type-options": "nosniff" },
    body: Buffer.from(JSON.stringify(body)),
    trailers: ownTrailers(status),
  };
}

/** A call's trailers without its error details, for the protocols that have those in their JSON. */
export function ownTrailers({ trailers }: CallStatus): Metadata {
  const own = new Metadata(trailers);
  own.delete("grpc-status-details-bin");
  return own;
}
