// HTTP headers as metadata, and the reverse.
import type { Metadata } from "../core/metadata.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { StatusCode } from "../core/status.ts";
import { parseTimeout, requestMetadataOf } from "../transport/grpc/headers.ts";
import { forwardedForKey, webAddress } from "../transport/wire.ts";
import type { Headers } from "./format.ts";

/** These describe one HTTP hop. To grpckit and grpc-helper, `host` would be the caller's own name. */
const ofTheHop = /^(host|expect|trailer|(accept|content)-encoding|connect-.*|x-grpc-web|access-control-.*)$/;

/** A web caller's metadata. It has a hop that no range of addresses holds, here or behind a gateway. */
export function requestMetadata(rawHeaders: readonly string[]): Metadata {
  const kept: string[] = [];
  for (let i = 0; i < rawHeaders.length; i += 2) {
    const key = (rawHeaders[i] as string).toLowerCase();
    if (!ofTheHop.test(key)) kept.push(key, rawHeaders[i + 1] as string);
  }
  return requestMetadataOf(kept).append(forwardedForKey, webAddress);
}

/** Each key's values as text. Bytes are in base64, which the protocols want unpadded. */
export function valuesByKey(metadata: Metadata | undefined): Map<string, string[]> {
  const values = new Map<string, string[]>();
  for (const [key, value] of metadata ?? []) {
    const text = typeof value === "string" ? value.trim() : unpaddedBase64(value);
    values.set(key, [...(values.get(key) ?? []), text]);
  }
  return values;
}

export function unpaddedBase64(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("base64").replace(/=+$/, "");
}

/** Adds metadata to headers. It cannot replace those that the protocol needs. */
export function addMetadata(headers: Headers, metadata: Metadata | undefined, prefix = ""): Headers {
  if (!metadata?.size) return headers;
  for (const [key, values] of valuesByKey(metadata)) {
    const name = prefix + key;
    if (name === "__proto__" || ofTheHop.test(name)) continue;
    if (name === "vary") addVary(headers, values.join(", "));
    else if (!Object.hasOwn(headers, name))
      headers[name] = name === "set-cookie" ? values : values.join(", ");
  }
  return headers;
}

/** Tells caches that the response depends on a header of the request. */
export function addVary(headers: Headers, name: string): void {
  headers.vary = headers.vary ? `${headers.vary}, ${name}` : name;
}

/** A `content-type` without its parameters, in lower case; empty if there is none. */
export function mediaTypeOf(contentType = ""): string {
  const end = contentType.indexOf(";");
  return (end < 0 ? contentType : contentType.slice(0, end)).trim().toLowerCase();
}

/** Whether a body is read as JSON. `curl -d` calls its data a form, and `fetch` calls a string plain text. */
export function meansJson(mediaType: string): boolean {
  return /^(application\/(([\w.-]+\+)?json|x-www-form-urlencoded)|text\/plain|)$/.test(mediaType);
}

/** The milliseconds in a `grpc-timeout` header. Throws with `code` if it is malformed. */
export function grpcTimeout(text: string | undefined, code: StatusCode): number | undefined {
  const timeoutMs = text === undefined ? undefined : parseTimeout(text);
  if (Number.isNaN(timeoutMs)) throw RpcException.status(code, "the grpc-timeout header is malformed");
  return timeoutMs;
}
