import { type JsonObject, type JsonValue, type Registry, toJson } from "@bufbuild/protobuf";
import { type Any, AnySchema } from "@bufbuild/protobuf/wkt";
import { type CallStatus, fromStatus } from "../../core/failure.ts";
import { StatusCode } from "../../core/status.ts";
import { failureAnswer } from "../failure.ts";
import type { Answer } from "../format.ts";
import { jsonBytes } from "../json/json-codec.ts";
import type { WebRequest } from "../request.ts";

/** A `google.rpc.Status` under the HTTP status that stands for it. */
export function restFailure(status: CallStatus, { headers }: WebRequest, registry: Registry): Answer {
  const json = statusJson(status, registry);
  const answer = failureAnswer(status, json);
  if (headers["x-goog-api-client"] === undefined) return answer;
  // Google's client libraries look for the message and the details in the envelope of AIP-193.
  const error = { ...json, code: answer.status, status: StatusCode[status.code] };
  return { ...answer, body: jsonBytes({ ...json, error }) };
}

export function statusJson(status: CallStatus, registry: Registry): JsonObject {
  const details = fromStatus(status).details.map((detail) => detailJson(detail, registry));
  return { code: status.code, message: status.message, details };
}

/** A detail of a type that the server does not know, such as one from behind a gateway, keeps its bytes. */
function detailJson(detail: Any, registry: Registry): JsonValue {
  try {
    return toJson(AnySchema, detail, { registry });
  } catch {
    return { "@type": detail.typeUrl, value: Buffer.from(detail.value).toString("base64") };
  }
}
