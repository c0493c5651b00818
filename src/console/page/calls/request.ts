import {
  type DescMessage,
  fromJson,
  type JsonValue,
  type Message,
  type Registry,
  toBinary,
  toJson,
} from "@bufbuild/protobuf";
import { base64Encode } from "@bufbuild/protobuf/wire";
import { blank, type Draft, draftOf, jsonOf, messageShape } from "../form/draft.ts";
import { parseExactJson, printExactJson } from "../form/exact-json.ts";

/** The request being written, in the form or as JSON. */
export type Request =
  { readonly as: "form"; readonly draft: Draft } | { readonly as: "json"; readonly text: string };

/** A request's type, and the types that it may refer to. */
export interface RequestType {
  readonly desc: DescMessage;
  readonly registry: Registry;
}

export function emptyRequest({ desc }: RequestType): Request {
  return { as: "form", draft: blank(messageShape(desc)) };
}

export function requestOf(message: Message, as: Request["as"], { desc, registry }: RequestType): Request {
  const json = toJson(desc, message, { registry });
  return as === "form"
    ? { as, draft: draftOf(messageShape(desc), json, registry) }
    : { as, text: printExactJson(json) };
}

/** Throws what is wrong with the request, as do the functions below. */
export function jsonOfRequest(request: Request, { desc, registry }: RequestType): JsonValue {
  if (request.as === "form") return jsonOf(messageShape(desc), request.draft, registry);
  return request.text.trim()
    ? parseExactJson(request.text)
    : jsonOfRequest(emptyRequest({ desc, registry }), { desc, registry });
}

export function converted(request: Request, as: Request["as"], type: RequestType): Request {
  if (request.as === as) return request;
  const json = jsonOfRequest(request, type);
  if (as === "json") return { as, text: printExactJson(json) };
  return requestOf(fromJson(type.desc, json, type), as, type);
}

/** With the standard spelling of each name and value, however it was typed. */
export function canonicalJson(request: Request, type: RequestType): JsonValue {
  return toJson(type.desc, fromJson(type.desc, jsonOfRequest(request, type), type), type);
}

/** In base64. The console's server would hang up on a request far above `mostBytes`. */
export function encoded(request: Request, type: RequestType, mostBytes = Infinity): string {
  const bytes = toBinary(type.desc, fromJson(type.desc, jsonOfRequest(request, type), type));
  if (bytes.length <= mostBytes) return base64Encode(bytes);
  throw new Error(
    `The request is larger than ${mostBytes} bytes. Start the console with a higher --max-send-size.`,
  );
}
