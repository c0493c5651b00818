import type { X509Certificate } from "node:crypto";
import type { DescMethod, Message } from "@bufbuild/protobuf";
import type { Metadata } from "./metadata.ts";

/** Who is calling. */
export interface Peer {
  /** An IP address, `"unix"` on a Unix socket, or `"in-process"` for the server's own auto-client. */
  readonly address: string;
  readonly port: number;
  /** The verified certificate of the caller, under mutual TLS. */
  readonly certificate: X509Certificate | undefined;
}

interface CallBase {
  readonly method: DescMethod;
  /** What the client sends ahead of its requests. */
  readonly metadata: Metadata;
  /** What the server sends ahead of its responses. */
  readonly headers: Metadata;
  /** What the server sends after its responses. */
  readonly trailers: Metadata;
  readonly deadline: Date | undefined;
  /** Aborts when the call is cut short by its deadline, a cancellation or a shutdown; never on success. */
  readonly signal: AbortSignal;
  /** The requests, one for a unary call, while it runs. Middleware assigns to it to watch or change them. */
  requests: AsyncIterable<Message>;
}

/** A call as a handler and the server's middleware see it. */
export interface ServerCall extends CallBase {
  readonly side: "server";
  readonly peer: Peer;
  /** Whether the caller may administer this server, by its token or by its address. */
  readonly trusted: boolean;
  /** Sends `headers` now instead of with the first response. */
  sendHeaders(): void;
}

/** A call as the client's middleware sees it. `headers` and `trailers` fill as they arrive. */
export interface ClientCall extends CallBase {
  readonly side: "client";
}

/** A call on either side. */
export type Call = ServerCall | ClientCall;

/** Wraps a whole call of any kind: yields its responses, usually those of `next(call)`. */
export type Middleware<C extends Call = Call> = (
  call: C,
  next: (call: Call) => AsyncIterable<Message>,
) => AsyncIterable<Message>;

/** A method's path on the wire, such as `/shop.Orders/Place`. */
export function pathOf(method: DescMethod): string {
  return `/${method.parent.typeName}/${method.name}`;
}

export function streamsRequests(method: DescMethod): boolean {
  return method.methodKind === "client_streaming" || method.methodKind === "bidi_streaming";
}

export function streamsResponses(method: DescMethod): boolean {
  return method.methodKind === "server_streaming" || method.methodKind === "bidi_streaming";
}
