import type { DescMethod } from "@bufbuild/protobuf";
import { MethodOptions_IdempotencyLevel as Idempotency } from "@bufbuild/protobuf/wkt";
import type { HttpExchange } from "../transport/http-exchange.ts";
import { mediaTypeOf } from "./headers.ts";
import { splitAt } from "./query.ts";

/** The head of an HTTP request. */
export interface WebRequest {
  readonly method: string;
  /** Still escaped, as is the query. */
  readonly path: string;
  readonly query: string;
  readonly host: string | undefined;
  readonly mediaType: string;
  readonly headers: Readonly<Record<string, string | undefined>>;
}

export function requestOf({ method, target, headers }: HttpExchange): WebRequest {
  // RFC 9112, section 3.2.2: a target may be a whole URL, whose host then counts.
  const [, named, rest] =
    (target.startsWith("/") ? null : /^https?:\/\/([^/?]*)\/?(.*)$/is.exec(target)) ?? [];
  const [path, query] = splitAt(rest === undefined ? target : `/${rest}`, "?");
  const text = headers as WebRequest["headers"];
  const host = named ?? text[":authority"] ?? text.host;
  return { method, path, query, host, mediaType: mediaTypeOf(text["content-type"]), headers: text };
}

/** Whether the schema says that a method has no side effects. */
export function isSafe(method: DescMethod): boolean {
  return method.idempotency === Idempotency.NO_SIDE_EFFECTS;
}
