// The Connect protocol: https://connectrpc.com/docs/protocol
import { base64Decode } from "@bufbuild/protobuf/wire";
import { quote } from "../../base/quote.ts";
import { StatusCode } from "../../core/status.ts";
import { envelope } from "../envelope.ts";
import type { CallFormat, RequestFormat, ResponseFormat } from "../format.ts";
import { meansJson } from "../headers.ts";
import { jsonBytes } from "../json/json-codec.ts";
import { parseQuery, splitAt, unescapedBytes } from "../query.ts";
import { malformed, unsupportedType, wrongMethod } from "../refusal.ts";
import { isSafe, type WebRequest } from "../request.ts";
import type { ServedMethod } from "../served-method.ts";
import { connectFailure, endOfStream } from "./errors.ts";

const endOfStreamFlag = 0b10;

/** Whether a request says that it is Connect, and so cannot be REST. */
export function claimsConnect({ mediaType, query, headers }: WebRequest): boolean {
  return (
    headers["connect-protocol-version"] !== undefined ||
    mediaType === "application/proto" ||
    mediaType.startsWith("application/connect+") ||
    /(^|&)(connect=v1|encoding=(json|proto))(&|$)/.test(query)
  );
}

/** Throws an `HttpRefusal` for an HTTP method or a content type that the method cannot take. */
export function connectFormat(request: WebRequest, method: ServedMethod): CallFormat {
  const isUnary = method.desc.methodKind === "unary";
  if (request.method === "POST") return isUnary ? unaryPost(request, method) : streamed(request, method);
  const takesGet = isUnary && isSafe(method.desc);
  if (request.method === "GET" && takesGet) return unaryGet(request, method);
  throw wrongMethod(request, takesGet ? ["GET", "POST"] : ["POST"]);
}

function unaryPost(request: WebRequest, method: ServedMethod): CallFormat {
  const json = request.mediaType !== "application/proto";
  if (json && !meansJson(request.mediaType))
    throw unsupportedType(request, "application/json or application/proto");
  return {
    request: () => requestFormat(request, "whole", request.headers["content-encoding"], method.reader(json)),
    response: unaryResponse(request, method, json),
  };
}

function unaryGet(request: WebRequest, method: ServedMethod): CallFormat {
  // The message may be binary, so it is not decoded as text.
  const pairs = request.query.split("&");
  const [, message = ""] = splitAt(pairs.find((pair) => pair.startsWith("message=")) ?? "", "=");
  const query = new Map(parseQuery(pairs.filter((pair) => !pair.startsWith("message=")).join("&")));
  const codec = query.get("encoding") ?? "json";
  if (codec !== "json" && codec !== "proto") {
    throw unsupportedType({ mediaType: `application/${codec}` }, "encoding=json or encoding=proto");
  }
  const json = codec === "json";
  return {
    request() {
      const version = query.get("connect") ?? "v1";
      if (version !== "v1")
        throw malformed(`the query parameter "connect" must be v1, not ${quote(version)}`);
      const payload = payloadOf(message || (json ? "{}" : ""), message !== "" && query.get("base64") === "1");
      return requestFormat(request, payload, query.get("compression"), method.reader(json));
    },
    response: unaryResponse(request, method, json),
  };
}

function payloadOf(message: string, isBase64: boolean): Uint8Array {
  const bytes = unescapedBytes(message);
  try {
    return isBase64 ? base64Decode(bytes.toString("latin1")) : bytes;
  } catch {
    throw malformed('the query parameter "message" is not base64');
  }
}

function streamed(request: WebRequest, method: ServedMethod): CallFormat {
  const { mediaType, headers } = request;
  const json = mediaType === "application/connect+json";
  if (!json && mediaType !== "application/connect+proto") {
    throw unsupportedType(request, "application/connect+json or application/connect+proto, as it streams");
  }
  const encoding = headers["connect-content-encoding"];
  return {
    request: () => requestFormat(request, "envelopes", encoding, method.reader(json)),
    response: {
      accepted: headers["connect-accept-encoding"] ?? encoding,
      toPayload: method.writer(json, mediaType),
      stream: {
        encodingHeader: "connect-content-encoding",
        headers: () => ({ "content-type": mediaType }),
        frame: (payload, compressed) => envelope(Number(compressed), payload),
        end: (status) => ({ bytes: envelope(endOfStreamFlag, jsonBytes(endOfStream(status))) }),
      },
    },
  };
}

function requestFormat(
  { headers }: WebRequest,
  framing: RequestFormat["framing"],
  encoding: string | undefined,
  toMessage: RequestFormat["toMessage"],
): RequestFormat {
  const { "connect-protocol-version": version = "1", "connect-timeout-ms": timeout } = headers;
  if (version !== "1")
    throw malformed(`the connect-protocol-version header must be 1, not ${quote(version)}`);
  if (timeout !== undefined && !/^\d{1,10}$/.test(timeout)) {
    throw malformed("the connect-timeout-ms header must be a whole number of up to ten digits");
  }
  return { framing, encoding, toMessage, timeoutMs: timeout === undefined ? undefined : Number(timeout) };
}

function unaryResponse({ headers }: WebRequest, method: ServedMethod, json: boolean): ResponseFormat {
  return {
    accepted: headers["accept-encoding"] ?? headers["content-encoding"],
    toPayload: method.writer(json, json ? "application/json" : "application/proto"),
    answer(status, payload) {
      if (status.code !== StatusCode.OK || !payload) return connectFailure(status);
      const { bytes, contentType } = payload;
      return {
        status: 200,
        headers: { "content-type": contentType },
        body: bytes,
        trailers: status.trailers,
      };
    },
  };
}
