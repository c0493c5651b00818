// REST, by a method's `google.api.http` rule.
import {
  create,
  type DescField,
  type JsonObject,
  type JsonValue,
  type Message,
  toJson,
} from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { streamsRequests, streamsResponses } from "../../core/call.ts";
import { fromResultResponse, isFailureResult, resultCodeOf, resultFieldOf } from "../../core/failure.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { Binding } from "../../schema/http/bindings.ts";
import { isRawBody } from "../../schema/http/fields.ts";
import type { RouteMatch } from "../../schema/http/route-table.ts";
import type { MemoryAccount } from "../../transport/memory-budget.ts";
import type { CallFormat, Payload, RequestFormat, ResponseFormat, StreamFormat } from "../format.ts";
import { grpcTimeout, meansJson } from "../headers.ts";
import { jsonBytes } from "../json/json-codec.ts";
import { parseQuery } from "../query.ts";
import { malformed, unsupportedType, wrongMethod } from "../refusal.ts";
import type { WebRequest } from "../request.ts";
import type { ServedMethod } from "../served-method.ts";
import { restFailure } from "./errors.ts";
import { applyPath, applyQuery } from "./parameters.ts";
import { jsonLines, rawBytes, serverSentEvents } from "./streams.ts";

/** `google.api.HttpBody`. */
type RawBody = Message & { contentType: string; data: Uint8Array };

/** Throws an `HttpRefusal` for a content type that the route cannot take. */
export function restFormat(request: WebRequest, match: RouteMatch, method: ServedMethod): CallFormat {
  // A stream may never end, and a HEAD would have to wait for that.
  if (request.method === "HEAD" && streamsResponses(method.desc)) throw wrongMethod(request, ["GET"]);
  const { body } = match.binding;
  const isRaw = body !== undefined && isRawBody(method.desc.input, body);
  const hasLines = body !== undefined && !isRaw && streamsRequests(method.desc);
  if (
    body &&
    !isRaw &&
    !meansJson(request.mediaType) &&
    !(hasLines && /json(l|-?lines)?$/.test(request.mediaType))
  ) {
    throw unsupportedType(request, hasLines ? "application/x-ndjson" : "application/json");
  }
  return {
    request: () => ({
      framing: hasLines ? "lines" : "whole",
      encoding: request.headers["content-encoding"],
      timeoutMs: grpcTimeout(request.headers["grpc-timeout"], StatusCode.INVALID_ARGUMENT),
      toMessage: reader(request, match, method, isRaw),
    }),
    response: responseFormat(request, match.binding, method),
  };
}

function reader(
  request: WebRequest,
  match: RouteMatch,
  method: ServedMethod,
  isRaw: boolean,
): RequestFormat["toMessage"] {
  const { input } = method.desc;
  const { body, variables } = match.binding;
  const field = body === "*" ? undefined : body;
  const query = parseQuery(request.query);
  const fromBody = (payload: Uint8Array, memory: MemoryAccount): Message => {
    if (isRaw) {
      const raw = { contentType: request.headers["content-type"] ?? "", data: payload };
      return create(input, field ? { [field.localName]: raw } : raw);
    }
    if (isBlank(payload, body === undefined)) return create(input);
    if (body === undefined) throw malformed("this route takes no body. Give the fields in the query.");
    return method.input.read(payload, memory, field);
  };
  const isAllInBody = body === "*" && !isRaw && variables.length === 0 && query.length === 0;
  return (payload, memory) => {
    if (isAllInBody && payload.length > 0) return method.input.transcode(payload, memory);
    const message = reflect(input, fromBody(payload, memory));
    applyPath(message, match);
    applyQuery(message, match.binding, query, method.context.maxDepth);
    return method.input.encode(message.message);
  };
}

/** Some clients send `{}` with every POST. */
function isBlank(payload: Uint8Array, orEmptyObject: boolean): boolean {
  const text = payload.length < 16 ? String.fromCharCode(...payload).replaceAll(/\s/g, "") : undefined;
  return text === "" || (orEmptyObject && text === "{}");
}

function responseFormat(
  request: WebRequest,
  { responseBody }: Binding,
  method: ServedMethod,
): ResponseFormat {
  const { output } = method.desc;
  const { registry } = method.context;
  const resultField = resultFieldOf(output);
  const isRaw = isRawBody(output, responseBody);
  const enumAsInteger = /enum-encoding(=|%3D)int/i.test(request.query);
  let stream: StreamFormat | undefined;
  if (streamsResponses(method.desc)) {
    stream = isRaw ? rawBytes : (wantsEvents(request) ? serverSentEvents : jsonLines)(registry);
    // The first response may be a failure, which must still be able to choose the HTTP status.
    if (resultField) stream = { ...stream, waitsForFirst: true };
  }
  return {
    accepted: request.headers["accept-encoding"],
    stream,
    toPayload(bytes) {
      const message = method.output.decode(bytes);
      if (resultField && isFailureResult(resultCodeOf(message)))
        throw fromResultResponse(resultField, message);
      if (isRaw) {
        const raw =
          responseBody?.fieldKind === "message"
            ? reflect(output, message).get(responseBody).message
            : message;
        return rawPayload(raw as RawBody);
      }
      const json = method.output.toJson(message, enumAsInteger);
      const part = responseBody ? partOf(json as JsonObject, responseBody, enumAsInteger) : json;
      return { bytes: jsonBytes(part), contentType: "application/json" };
    },
    answer(status, payload) {
      if (status.code !== StatusCode.OK || !payload) return restFailure(status, request, registry);
      const headers = { "content-type": payload.contentType, "x-content-type-options": "nosniff" };
      return { status: 200, headers, body: payload.bytes, trailers: status.trailers };
    },
  };
}

function wantsEvents({ headers, query }: WebRequest): boolean {
  return /text\/event-stream/i.test(headers.accept ?? "") || /(^|&)(\$|%24)?alt=sse(&|$)/.test(query);
}

function rawPayload({ contentType, data }: RawBody): Payload {
  if (/^[ -~]*$/.test(contentType))
    return { bytes: data, contentType: contentType.trim() || "application/octet-stream" };
  throw RpcException.status(StatusCode.INTERNAL, "the response's content_type is not printable ASCII");
}

/** One field of a response. JSON leaves a default value out, but a body must hold something. */
function partOf(json: JsonObject, field: DescField, enumAsInteger: boolean): JsonValue {
  if (Object.hasOwn(json, field.jsonName)) return json[field.jsonName] as JsonValue;
  const empty = toJson(field.parent, create(field.parent), { alwaysEmitImplicit: true, enumAsInteger });
  return (empty as JsonObject)[field.jsonName] ?? (field.message ? {} : null);
}
