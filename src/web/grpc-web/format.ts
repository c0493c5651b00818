// gRPC-Web, by PROTOCOL-WEB.md of the gRPC project; and gRPC with JSON, which differs only in its real trailers.
import { StatusCode } from "../../core/status.ts";
import { acceptedEncodings } from "../../transport/grpc/compression.ts";
import { envelope } from "../envelope.ts";
import type { CallFormat, StreamFormat } from "../format.ts";
import { grpcTimeout } from "../headers.ts";
import { HttpRefusal, unsupportedType, wrongMethod } from "../refusal.ts";
import type { WebRequest } from "../request.ts";
import type { ServedMethod } from "../served-method.ts";
import { statusTrailers, trailerBlock } from "./errors.ts";

const trailersFlag = 0x80;

export function claimsGrpc({ mediaType }: WebRequest): boolean {
  return mediaType.startsWith("application/grpc");
}

/** Throws an `HttpRefusal` unless the request can be answered in its own protocol. An unknown method can. */
export function grpcWebFormat(
  request: WebRequest,
  method: ServedMethod | undefined,
  isHttp2: boolean,
): CallFormat {
  const { mediaType, headers } = request;
  const [known, web, text, codec] =
    /^application\/grpc(-web(-text)?)?(?:\+(proto|json))?$/.exec(mediaType) ?? [];
  if (request.method !== "POST") throw wrongMethod(request, ["POST"]);
  if (!known) throw unsupportedType(request, "+proto or +json");
  if (!web && !isHttp2) {
    throw new HttpRefusal(
      505,
      StatusCode.UNIMPLEMENTED,
      "gRPC needs HTTP/2. Over HTTP/1.1, use gRPC-Web or Connect.",
    );
  }
  const json = codec === "json";
  const answersInText = web && (text || headers.accept?.startsWith("application/grpc-web-text"));
  const contentType = `application/grpc${web ? "-web" : ""}${answersInText ? "-text" : ""}+${codec ?? "proto"}`;
  const encoding = headers["grpc-encoding"];
  // Each piece is padded by itself, so that a browser can read it as soon as it arrives.
  const frame = (flags: number, payload: Uint8Array): Uint8Array => {
    const bytes = envelope(flags, payload);
    return answersInText ? Buffer.from(bytes.toString("base64")) : bytes;
  };
  const stream: StreamFormat = {
    encodingHeader: "grpc-encoding",
    headers: () => ({
      "content-type": contentType,
      ...(encoding && { "grpc-accept-encoding": acceptedEncodings }),
    }),
    frame: (payload, compressed) => frame(Number(compressed), payload),
    end: (status) =>
      web ? { bytes: frame(trailersFlag, trailerBlock(status)) } : { trailers: statusTrailers(status) },
  };
  return {
    request: () => ({
      framing: text ? "base64 envelopes" : "envelopes",
      encoding,
      timeoutMs: grpcTimeout(headers["grpc-timeout"], StatusCode.INTERNAL),
      toMessage: method?.reader(json),
    }),
    response: {
      accepted: headers["grpc-accept-encoding"] ?? encoding,
      toPayload: method?.writer(json, contentType) ?? ((bytes) => ({ bytes, contentType })),
      stream,
    },
  };
}
