// The server's own two paths. Each is a call of the service that it stands for, so limits and middleware apply.
import type { DescService, Registry } from "@bufbuild/protobuf";
import {
  Health,
  type HealthCheckResponse,
  HealthCheckResponse_ServingStatus as ServingStatus,
} from "../api/gen/grpc/health/v1/health_pb.ts";
import { ServerReflection } from "../api/gen/grpc/reflection/v1/reflection_pb.ts";
import { codecFor } from "../codec/codec.ts";
import { pathOf } from "../core/call.ts";
import { StatusCode } from "../core/status.ts";
import { openApiDocument } from "../generate/openapi/document.ts";
import type { Answer, CallFormat, Payload, ResponseFormat } from "./format.ts";
import { jsonBytes } from "./json/json-codec.ts";
import { parseQuery } from "./query.ts";
import type { WebRequest } from "./request.ts";
import { restFailure } from "./rest/errors.ts";

/** What a GET of one path does. */
export interface Page {
  /** The path of the method that it calls. */
  readonly calls: string;
  format(request: WebRequest): CallFormat;
}

/** `/healthz`: 200 while the server, or the service that `?service=` names, is serving, and 503 otherwise. */
export function healthPage(registry: Registry): Page {
  const { check } = Health.method;
  return {
    calls: pathOf(check),
    format: (request) => ({
      request: () => ({
        framing: codecFor(check.input).encode({ service: new Map(parseQuery(request.query)).get("service") }),
      }),
      response: jsonPage(request, registry, (response) => {
        const { status } = codecFor(check.output).decode(response) as HealthCheckResponse;
        const body = jsonBytes({ status: ServingStatus[status] ?? status });
        return { status: status === ServingStatus.SERVING ? 200 : 503, body };
      }),
    }),
  };
}

/** `/openapi.json`, for a caller whom reflection would tell the same. */
export function openApiPage(services: readonly DescService[], registry: Registry): Page {
  const { serverReflectionInfo } = ServerReflection.method;
  const framing = codecFor(serverReflectionInfo.input).encode({
    messageRequest: { case: "listServices", value: "" },
  });
  let document: Buffer | undefined;
  return {
    calls: pathOf(serverReflectionInfo),
    format: (request) => ({
      request: () => ({ framing }),
      response: jsonPage(request, registry, () => {
        document ??= Buffer.from(openApiDocument(services));
        return { status: 200, body: document };
      }),
    }),
  };
}

function jsonPage(
  request: WebRequest,
  registry: Registry,
  render: (response: Uint8Array) => Pick<Answer, "status" | "body">,
): ResponseFormat {
  let httpStatus = 200;
  return {
    accepted: request.headers["accept-encoding"],
    toPayload(response): Payload {
      const { status, body } = render(response);
      httpStatus = status;
      return { bytes: body, contentType: "application/json" };
    },
    answer(status, payload) {
      if (status.code !== StatusCode.OK || !payload) return restFailure(status, request, registry);
      const headers = { "content-type": payload.contentType, "cache-control": "no-store" };
      return { status: httpStatus, headers, body: payload.bytes };
    },
  };
}
