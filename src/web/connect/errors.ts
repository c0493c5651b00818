import type { JsonObject } from "@bufbuild/protobuf";
import { type CallStatus, fromStatus } from "../../core/failure.ts";
import { StatusCode } from "../../core/status.ts";
import { failureAnswer, ownTrailers } from "../failure.ts";
import type { Answer } from "../format.ts";
import { unpaddedBase64, valuesByKey } from "../headers.ts";

/** The failure of a unary call. */
export function connectFailure(status: CallStatus): Answer {
  return failureAnswer(status, errorJson(status));
}

/** The last message of a stream, which has its failure and its trailers. */
export function endOfStream(status: CallStatus): JsonObject {
  const trailers = valuesByKey(ownTrailers(status));
  return {
    ...(status.code !== StatusCode.OK && { error: errorJson(status) }),
    ...(trailers.size > 0 && { metadata: Object.fromEntries(trailers) }),
  };
}

function errorJson(status: CallStatus): JsonObject {
  const { code, message } = status;
  const details = fromStatus(status).details.map(({ typeUrl, value }) => ({
    type: typeUrl.slice(typeUrl.lastIndexOf("/") + 1),
    value: unpaddedBase64(value),
  }));
  return {
    code: code === StatusCode.CANCELLED ? "canceled" : StatusCode[code].toLowerCase(),
    ...(message && { message }),
    ...(details.length > 0 && { details }),
  };
}
