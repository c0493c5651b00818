import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { Peer } from "../../core/call.ts";
import type { Compression } from "../grpc/compression.ts";
import type { FrameOrigin } from "../grpc/frame-reader.ts";
import type { MemoryBudget } from "../memory-budget.ts";
import { unixPeerAddress } from "../wire.ts";

/** The connection that a call arrived on. */
export interface CallOrigin extends FrameOrigin {
  readonly peer: Peer;
  /** Whether it is to a port that is bound to loopback. */
  readonly isToLoopback: boolean;
  readonly hasTls: boolean;
  readonly memory: MemoryBudget;
  /** For the responses to clients that accept it. */
  readonly compression: Compression | undefined;
  /** Shared by all of a server's connections. */
  readonly undelivered: { calls: number; lingeringBytes: number };
  /** How many are open on this connection. */
  calls(): number;
  /** Resolves once everything that the client has sent so far has been seen. */
  catchUp(): Promise<void>;
  /** `reset` tells whether the stream was broken off. */
  callClosed(reset: boolean): void;
}

/** A TCP socket has had its far end read when it was accepted, and Node remembers it. */
export function peerOf({ remoteAddress, remotePort }: Socket, socket: Socket): Peer {
  return {
    address: remoteAddress?.replace(/^::ffff:(?=\d+\.)/, "") ?? unixPeerAddress,
    port: remotePort ?? 0,
    certificate:
      socket instanceof TLSSocket && socket.authorized ? socket.getPeerX509Certificate() : undefined,
  };
}
