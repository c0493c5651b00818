import type { DescMethod, JsonObject } from "@bufbuild/protobuf";
import { StatusSchema } from "../../api/gen/google/rpc/status_pb.ts";
import { streamsRequests, streamsResponses } from "../../core/call.ts";
import type { Binding } from "../../schema/http/bindings.ts";
import { isRawBody } from "../../schema/http/fields.ts";
import { parametersOf } from "./parameters.ts";
import type { Schemas } from "./schemas.ts";

const rawContent = { "*/*": { schema: { type: "string", format: "binary" } } };

/** The failures that operations refer to. Each is listed only if one does. */
export const failures = {
  RestError: (schemas: Schemas): JsonObject => ({
    description: "The call failed.",
    content: json(schemas.of(StatusSchema)),
  }),
  ConnectError: (): JsonObject => {
    const text = { type: "string" };
    const detail = {
      type: "object",
      properties: { type: text, value: { ...text, contentEncoding: "base64" } },
    };
    const properties = { code: text, message: text, details: { type: "array", items: detail } };
    return { description: "The call failed.", content: json({ type: "object", properties }) };
  },
};

/** What a REST route takes and gives. `names` are those of its path's parameters. */
export function restOperation(binding: Binding, names: readonly string[], schemas: Schemas): JsonObject {
  const parameters = parametersOf(binding, names, schemas);
  return {
    ...(parameters.length > 0 && { parameters }),
    ...(binding.body && { requestBody: { required: true, content: requestContent(binding, schemas) } }),
    responses: responses(responseContent(binding, schemas), "RestError"),
  };
}

/** What the Connect route of a unary method takes and gives. */
export function connectOperation({ input, output }: DescMethod, schemas: Schemas): JsonObject {
  return {
    requestBody: { required: true, content: json(schemas.of(input)) },
    responses: responses(json(schemas.of(output)), "ConnectError"),
  };
}

function requestContent({ method, body, variables }: Binding, schemas: Schemas): JsonObject {
  if (isRawBody(method.input, body)) return rawContent;
  const inPath = variables.map(({ fields }) => fields);
  let schema: JsonObject;
  if (typeof body !== "object") schema = schemas.without(method.input, inPath);
  else if (body.fieldKind !== "message") schema = schemas.ofField(body);
  else {
    const below = inPath.filter(([first]) => first === body).map((fields) => fields.slice(1));
    schema = schemas.without(body.message, below);
  }
  return streamsRequests(method) ? { "application/x-ndjson": { schema } } : json(schema);
}

function responseContent({ method, responseBody }: Binding, schemas: Schemas): JsonObject {
  if (isRawBody(method.output, responseBody)) return rawContent;
  const schema = responseBody ? schemas.ofField(responseBody) : schemas.of(method.output);
  if (!streamsResponses(method)) return json(schema);
  const line = {
    type: "object",
    description: "One line of the stream: a response, or the failure that ends it.",
    properties: { result: schema, error: schemas.of(StatusSchema) },
  };
  return { "application/x-ndjson": { schema: line }, "text/event-stream": { schema: { type: "string" } } };
}

function responses(content: JsonObject, failure: keyof typeof failures): JsonObject {
  return {
    200: { description: "The call succeeded.", content },
    default: { $ref: `#/components/responses/${failure}` },
  };
}

function json(schema: JsonObject): JsonObject {
  return { "application/json": { schema } };
}
