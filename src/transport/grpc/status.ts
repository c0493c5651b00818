// What a client makes of the ways in which a call can end, by PROTOCOL-HTTP2.md and http-grpc-status-mapping.md.
import { constants, type IncomingHttpHeaders, type OutgoingHttpHeaders } from "node:http2";
import { isFailureStatus, StatusCode } from "../../core/status.ts";
import { type ReceivedStatus, refusedKey } from "../wire.ts";
import { isKnownEncoding, unknownEncoding } from "./compression.ts";
import { isGrpc, metadataOf, percentDecode, refusalMark } from "./headers.ts";

const success: ReceivedStatus = { code: StatusCode.OK, message: "", trailers: undefined, fate: "answered" };

/** gRPC's reading of an answer from something that is not a gRPC server, such as a load balancer. */
const statusByHttpStatus: Readonly<Record<number, StatusCode>> = {
  400: StatusCode.INTERNAL,
  401: StatusCode.UNAUTHENTICATED,
  403: StatusCode.PERMISSION_DENIED,
  404: StatusCode.UNIMPLEMENTED,
  429: StatusCode.UNAVAILABLE,
  502: StatusCode.UNAVAILABLE,
  503: StatusCode.UNAVAILABLE,
  504: StatusCode.UNAVAILABLE,
};

const statusByResetCode: Readonly<Record<number, StatusCode>> = {
  [constants.NGHTTP2_CANCEL]: StatusCode.CANCELLED,
  [constants.NGHTTP2_ENHANCE_YOUR_CALM]: StatusCode.RESOURCE_EXHAUSTED,
  [constants.NGHTTP2_INADEQUATE_SECURITY]: StatusCode.PERMISSION_DENIED,
};

/** The status in a block of trailers. */
export function statusIn(
  headers: IncomingHttpHeaders,
  raw: readonly string[],
  request: OutgoingHttpHeaders,
): ReceivedStatus {
  const text = headers["grpc-status"] as string | undefined;
  if (text === "0" && raw.length === 2) return success;
  const trailers = metadataOf(raw);
  const marked = trailers.delete(refusedKey) && headers[refusedKey] === refusalMark(request);
  const code = /^\d+$/.test(text ?? "") ? Number(text) : Number.NaN;
  const known = code === StatusCode.OK || isFailureStatus(code);
  const problem = text === undefined ? "the trailers have no grpc-status" : `unknown grpc-status "${text}"`;
  return {
    code: known ? code : StatusCode.UNKNOWN,
    message: percentDecode(String(headers["grpc-message"] ?? "")) || (known ? "" : problem),
    fate: marked && code === StatusCode.UNAVAILABLE ? "refused" : "answered",
    trailers,
  };
}

/** The failure of a response whose headers show that its body cannot be read. */
export function unreadableAnswer(headers: IncomingHttpHeaders): ReceivedStatus | undefined {
  const httpStatus = Number(headers[":status"]);
  const type = headers["content-type"];
  if (httpStatus === 200 && isGrpc(type)) {
    const encoding = headers["grpc-encoding"] as string | undefined;
    return isKnownEncoding(encoding)
      ? undefined
      : localStatus(StatusCode.INTERNAL, unknownEncoding(encoding));
  }
  if (httpStatus === 200 && /^application\/grpc\+/i.test(type ?? ""))
    return localStatus(StatusCode.INTERNAL, `the answer is ${type}, and not protobuf`);
  const message = `the answer is not gRPC: HTTP ${httpStatus}, ${type ?? "no content"}`;
  return localStatus(statusByHttpStatus[httpStatus] ?? StatusCode.UNKNOWN, message);
}

export function resetStatus(resetCode: number): ReceivedStatus {
  if (resetCode === constants.NGHTTP2_REFUSED_STREAM) {
    return { ...localStatus(StatusCode.UNAVAILABLE, "the server refused the call"), fate: "refused" };
  }
  const hint = resetCode === constants.NGHTTP2_ENHANCE_YOUR_CALM ? ": the call took too much bandwidth" : "";
  const message = `the server ended the call without a status (HTTP/2 code ${resetCode})${hint}`;
  return localStatus(statusByResetCode[resetCode] ?? StatusCode.INTERNAL, message);
}

/** A status that the client makes itself. */
export function localStatus(code: StatusCode, message: string): ReceivedStatus {
  return { code, message, trailers: undefined, fate: "answered" };
}
