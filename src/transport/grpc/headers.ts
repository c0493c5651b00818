// Metadata, statuses and deadlines as HTTP/2 headers.
import type { IncomingHttpHeaders, OutgoingHttpHeaders } from "node:http2";
import { isReservedKey, Metadata, type MetadataValue, tableOf } from "../../core/metadata.ts";
import { messageOf } from "../../core/rpc-exception.ts";

export const contentType = "application/grpc";

/**
 * The header that carries a request's `host` metadata. Under its own name it would have to equal `:authority`
 * (RFC 9113, 8.3.1), and proxies refuse a request in which it does not.
 */
export const hostKey = "grpckit-host";

/** Whether a content type is gRPC with protobuf messages. */
export function isGrpc(type: string | undefined): boolean {
  return type === contentType || /^application\/grpc(\+proto)?\s*(;|$)/i.test(type ?? "");
}

/** Reads names and values in turn, as Node lists them: its header object joins or drops repeated keys. */
export function metadataOf(rawHeaders: readonly string[]): Metadata {
  const metadata = new Metadata();
  const table = tableOf(metadata);
  for (let i = 0; i < rawHeaders.length; i += 2) {
    const key = rawHeaders[i] as string;
    const text = rawHeaders[i + 1] as string;
    if (key.startsWith(":") || isReservedKey(key) || !/^[0-9a-z_.-]+$/.test(key)) continue;
    const values = key.endsWith("-bin")
      ? text.split(",").map((part) => Buffer.from(part.trim(), "base64"))
      : [/[^ -~]/.test(text) ? printable(text) : text];
    const earlier = table.get(key);
    if (!earlier) table.set(key, values);
    else for (const value of values) earlier.push(value);
  }
  return metadata;
}

function printable(value: string): string {
  return value.replaceAll(/[^ -~]/g, (byte) => escapeByte(byte.charCodeAt(0)));
}

/** A request's metadata, with the caller's machine under `host` whichever header brought it. */
export function requestMetadataOf(rawHeaders: readonly string[]): Metadata {
  const metadata = metadataOf(rawHeaders);
  const table = tableOf(metadata);
  const hosts = table.get(hostKey);
  if (!hosts) return metadata;
  table.delete(hostKey);
  table.delete("host");
  table.set("host", hosts);
  return metadata;
}

/** Calls `send` with `fixed` and the metadata as one block of headers. In a request, `host` is renamed. */
export function withMetadata<T>(
  fixed: OutgoingHttpHeaders,
  metadata: Metadata | undefined,
  send: (headers: OutgoingHttpHeaders) => T,
): T {
  if (!metadata?.size) return send(fixed);
  const headers: OutgoingHttpHeaders = Object.assign(Object.create(null), fixed);
  for (const [key, values] of tableOf(metadata)) {
    const name = key === "host" && ":path" in fixed ? hostKey : key;
    headers[name] = values.length === 1 ? headerText(values[0] as MetadataValue) : values.map(headerText);
  }
  for (;;) {
    try {
      return send(headers);
    } catch (error) {
      // Node will not repeat a name such as `etag`. To gRPC, values joined by commas mean the same.
      const isRefused = (name: string): boolean =>
        Array.isArray(headers[name]) && messageOf(error).includes(`"${name}"`);
      const refused = Object.keys(headers).find(isRefused);
      if (!refused) throw error;
      headers[refused] = (headers[refused] as string[]).join(",");
    }
  }
}

/** Bytes are sent as base64 without padding. */
function headerText(value: MetadataValue): string {
  if (typeof value === "string") return value.trim();
  return Buffer.from(value)
    .toString("base64")
    .slice(0, Math.ceil((value.length * 4) / 3));
}

/** Any text as printable ASCII, in the form of `grpc-message`. Half a surrogate pair becomes U+FFFD. */
export function percentEncode(text: string): string {
  // HTTP/2 forbids a space at either end of a value.
  return text.replaceAll(/[^ -$&-~]+|^ | $/g, (run) => Array.from(Buffer.from(run), escapeByte).join(""));
}

/** The reverse, which leaves a stray `%` as it is. */
export function percentDecode(text: string): string {
  const bytes = text.replaceAll(/%([0-9a-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return Buffer.from(bytes, "latin1").toString();
}

function escapeByte(byte: number): string {
  return `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
}

const msPerUnit: Readonly<Record<string, number>> = { H: 3.6e6, M: 6e4, S: 1e3, m: 1, u: 1e-3, n: 1e-6 };

/** grpc-js servers fail at once on a timeout that overflows 32 bits of milliseconds. */
const longestTimeoutMs = 24 * 24 * 3.6e6;

/** A `grpc-timeout` value, which has at most eight digits. */
export function formatTimeout(timeoutMs: number): string {
  const ms = Math.ceil(Math.min(Math.max(timeoutMs, 1), longestTimeoutMs));
  return ms < 1e8 ? `${ms}m` : `${Math.ceil(ms / 1000)}S`;
}

/** Milliseconds, or `NaN` for a malformed value. */
export function parseTimeout(text: string): number {
  const [, amount, unit = ""] = /^(\d{1,8})([HMSmun])$/.exec(text) ?? [];
  return Number(amount) * (msPerUnit[unit] ?? Number.NaN);
}

/**
 * Names a call in its refusal. A grpc-js handler that passes an error on also passes its trailers on, and the
 * refusal of a call that it made must not read as if the handler itself had never run.
 */
export function refusalMark(request: IncomingHttpHeaders | OutgoingHttpHeaders): string {
  return percentEncode(`${request[":authority"]}${request[":path"]}`.slice(0, 1000));
}
