// What the pipelines need of a transport: calls that carry bytes. HTTP/2 is one, the in-process pair another.

import type { Peer } from "../core/call.ts";
import type { CallStatus } from "../core/failure.ts";
import type { Metadata } from "../core/metadata.ts";
import type { RpcException } from "../core/rpc-exception.ts";
import type { SocketAddress } from "./address.ts";
import type { Compression } from "./grpc/compression.ts";
import type { MemoryAccount } from "./memory-budget.ts";
import type { SizeLimit } from "./size.ts";
import type { Unsent } from "./unsent-responses.ts";

/** Either end of a call. */
export interface MessageStream {
  /** The next message, or `undefined` after the last. One read at a time. */
  read(): Promise<Uint8Array | undefined>;
  /** For a side that should have one message: reads to the end, or until a second shows that it has more. */
  readUpToTwo(): Promise<Uint8Array[]>;
  /**
   * Returns a promise while the peer is behind. It also resolves when the call ends, and never rejects. With
   * `endFollows`, the message may be held back to leave with the end of this side. Its bytes must not change.
   */
  write(message: Uint8Array, endFollows?: boolean): Promise<void> | undefined;
}

/** The server's end of a call. `read` rejects if the requests are cut off or malformed. */
export interface InboundCall extends MessageStream {
  readonly path: string;
  readonly peer: Peer;
  readonly metadata: Metadata;
  /** The metadata's size, counted as HTTP/2 does. */
  readonly metadataSize: number;
  /** In milliseconds since the epoch; `Infinity` for none. */
  readonly deadlineMs: number;
  /** How many calls of the same server have finished, and still hold responses that their clients have not taken. */
  readonly undeliveredCalls?: number;
  /** How many calls are open on its connection, where that can carry several. */
  readonly connectionCalls?: number;
  /**
   * The call's account in the server's budget. Each message that `read` gives is on it, at its `messageCost`, until
   * the pipeline gives that back or closes the account.
   */
  readonly memory: MemoryAccount;
  /** What `write` has been given and the client has not taken. A call without a socket has no such account. */
  readonly unsent?: Unsent;
  /** What is wrong with the request's headers, if no handler may see it. */
  readonly defect?: RpcException | undefined;
  /** Lowers the limit on the size of a request. It must come before the first `read`. */
  limitRequests(limit: SizeLimit): void;
  /** Called if the client goes away before `finish`. */
  onCancel: (() => void) | undefined;
  /** One text value of the metadata, without the cost of parsing the rest. */
  header(key: string): string | undefined;
  /** Rejects unless the end of the requests was meant, rather than the first sign of a cancellation. */
  confirmEnd(): Promise<void> | undefined;
  /** Must come before the first message. */
  sendHeaders(headers: Metadata | undefined): void;
  /** Sends the status after what is written. With `hurry`, a client that has stopped reading is cut off. */
  finish(status: CallStatus, hurry: boolean): void;
  /** Ends a call that nothing has looked at, telling the client that it can safely be sent again. */
  refuse(message: string): void;
}

/** The status at the client's end, with what is known of the server's part in it. */
export interface ReceivedStatus extends CallStatus {
  /**
   * `unsent`: the call never left the client. `refused`: no handler ran. `lost`: one may have.
   * `answered`: the status is final as it stands.
   */
  readonly fate: "answered" | "unsent" | "refused" | "lost";
}

/** The client's end of a call. `read` never rejects: once it gives `undefined`, `status` says why. */
export interface OutboundCall extends MessageStream {
  readonly status: ReceivedStatus | undefined;
  /** Whether the server has sent its headers, after which the call is never sent again (gRFC A6). */
  readonly hasHeaders: boolean;
  /** Ends the requests. */
  end(): void;
  /** Gives up on the call, and on the messages not yet read. It frees their memory, so it ends every call. */
  cancel(): void;
}

/** What opens a call. */
export interface CallStart {
  readonly path: string;
  /** Text metadata that every call of a client has, already checked. `metadata` wins over it. */
  readonly identity: Readonly<Record<string, string>>;
  readonly metadata: Metadata | undefined;
  readonly deadlineMs: number;
  readonly compression: Compression | undefined;
  readonly onHeaders: ((headers: Metadata) => void) | undefined;
}

/** Something on which calls can be opened right now. */
export interface Connection {
  /** The far end, for telemetry. */
  readonly remote: SocketAddress | undefined;
  open(start: CallStart): OutboundCall;
}

/** The way to a server, or to its replicas. */
export interface Channel {
  /** A connection if there is one. Starts connecting otherwise. */
  pick(): Connection | undefined;
  /** Waits until there is one to pick. With a limit of 0, waits for the outcome of one attempt. */
  wait(limitMs: number, signal: AbortSignal): Promise<void>;
  /** Fails what is waiting; calls that are open run to their end. */
  close(): void;
}

/** The trailer of a refusal. Its value names the call that was refused. */
export const refusedKey = "grpckit-refused";

/** Lists the addresses behind a proxied call. Anyone can write it, so it can only take trust away. */
export const forwardedForKey = "grpckit-forwarded-for";

/** Stands in that list for a browser or an HTTP client, which no range of addresses holds. */
export const webAddress = "web";

/** Whether the value of `forwardedForKey` says that a call came in by a web protocol, here or at a gateway. */
export function namesWeb(forwardedFor: string | undefined): boolean {
  return forwardedFor?.split(",").some((address) => address.trim() === webAddress) ?? false;
}

/** The address of a server's own auto-client. */
export const inProcessAddress = "in-process";

/** The address of a caller on a Unix socket. */
export const unixPeerAddress = "unix";
