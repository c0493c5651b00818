// A server's calls to itself. They need no socket, certificate or token, and still work while it drains.

import { type Deferred, deferred } from "../base/deferred.ts";
import type { Peer } from "../core/call.ts";
import type { CallStatus } from "../core/failure.ts";
import { Metadata } from "../core/metadata.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { Inbox } from "./inbox.ts";
import { MemoryAccount } from "./memory-budget.ts";
import {
  type CallStart,
  type Channel,
  type Connection,
  type InboundCall,
  inProcessAddress,
  type OutboundCall,
  type ReceivedStatus,
} from "./wire.ts";

const peer: Peer = { address: inProcessAddress, port: 0, certificate: undefined };

/** Messages that a producer writes before it lets the reader, and the event loop, catch up. */
const burst = 64;

export function inProcessChannel(onCall: (call: InboundCall) => void): Channel {
  const connection: Connection = { remote: undefined, open: (start) => openPair(start, onCall) };
  return { pick: () => connection, wait: async () => {}, close: () => {} };
}

/** One direction of a call. */
class Pipe {
  readonly inbox = new Inbox();
  #written = 0;
  #bytes = 0;
  #room: Deferred<void> | undefined;

  write(message: Uint8Array): Promise<void> | undefined {
    this.inbox.push(message);
    this.#bytes += message.length;
    if (++this.#written < burst && this.#bytes < 64 * 1024) return undefined;
    this.#written = this.#bytes = 0;
    const room = deferred();
    this.#room = room;
    this.inbox.onEmpty = () => setImmediate(room.resolve);
    if (this.inbox.isEmpty) this.inbox.onEmpty();
    return room.promise;
  }

  discard(failure?: Error): void {
    this.inbox.discard(failure);
    this.release();
  }

  release(): void {
    this.#room?.resolve();
  }
}

function openPair(start: CallStart, onCall: (call: InboundCall) => void): OutboundCall {
  const requests = new Pipe();
  const responses = new Pipe();
  const metadata = new Metadata(start.metadata);
  for (const [key, value] of Object.entries(start.identity)) if (!metadata.has(key)) metadata.set(key, value);
  let status: ReceivedStatus | undefined;
  let hasHeaders = false;

  const settle = (ending: CallStatus): void => {
    status ??= { ...ending, fate: "answered" };
    requests.discard(
      RpcException.status(ending.code || StatusCode.CANCELLED, ending.message || "the call is over"),
    );
    responses.inbox.end();
    responses.release();
  };
  const inbound: InboundCall = {
    path: start.path,
    peer,
    metadata,
    metadataSize: 0,
    deadlineMs: start.deadlineMs,
    // The server's own requests are in its memory already.
    memory: new MemoryAccount(undefined),
    limitRequests: () => {},
    onCancel: undefined,
    header: (key) => metadata.get(key),
    read: () => requests.inbox.read(),
    readUpToTwo: () => requests.inbox.readUpToTwo(),
    confirmEnd: () => undefined,
    sendHeaders: (headers) => {
      hasHeaders = true;
      start.onHeaders?.(new Metadata(headers));
    },
    write: (message) => responses.write(message),
    finish: settle,
    refuse: (message) => settle({ code: StatusCode.UNAVAILABLE, message, trailers: undefined }),
  };
  // The handler must not run on its caller's stack, before the caller has its end of the call.
  queueMicrotask(() => status || onCall(inbound));

  return {
    get status() {
      return status;
    },
    get hasHeaders() {
      return hasHeaders;
    },
    read: () => responses.inbox.read(),
    readUpToTwo: () => responses.inbox.readUpToTwo(),
    write: (message) => requests.write(message),
    end: () => requests.inbox.end(),
    cancel: () => {
      if (!status) inbound.onCancel?.();
      settle({ code: StatusCode.CANCELLED, message: "the client cancelled the call", trailers: undefined });
      responses.discard();
    },
  };
}
