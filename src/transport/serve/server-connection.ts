import type { IncomingHttpHeaders, ServerHttp2Session, ServerHttp2Stream } from "node:http2";
import type { Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { TLSSocket } from "node:tls";
import type { Peer } from "../../core/call.ts";
import { contentType } from "../grpc/headers.ts";
import { connectionWindow, keepAlive, ResetBudget, roundTrip } from "../session.ts";
import type { SizeLimit } from "../size.ts";
import type { InboundCall } from "../wire.ts";
import { type CallOrigin, Http2InboundCall } from "./inbound-call.ts";

/** How long a new connection may stay silent. */
export const handshakeTimeoutMs = 20_000;

const keepaliveMs = 60_000;

export interface ConnectionOwner {
  readonly limit: SizeLimit;
  readonly undelivered: CallOrigin["undelivered"];
  onCall(call: InboundCall): void;
  /** The last byte of a call has left, or will never. */
  onCallClosed(): void;
  /** Destroys the socket. The session alone would wait for a peer that is not reading. */
  drop(): void;
}

/** Turns the streams of an accepted connection into calls. */
export function serveConnection(session: ServerHttp2Session, owner: ConnectionOwner): void {
  let calls = 0;
  const resets = new ResetBudget();
  const origin: CallOrigin = {
    peer: peerOf(session.socket),
    limit: owner.limit,
    undelivered: owner.undelivered,
    catchUp: sharedRoundTrips(session),
    callClosed(reset) {
      calls--;
      if (reset && resets.spend()) session.close();
      owner.onCallClosed();
    },
  };
  session.on(
    "stream",
    (stream: ServerHttp2Stream, headers: IncomingHttpHeaders, _: number, raw?: string[]) => {
      // A stream that fails also closes, which is where its call learns of it.
      stream.on("error", ignore);
      if (headers[":method"] === "POST" && isGrpc(headers["content-type"])) {
        calls++;
        owner.onCall(new Http2InboundCall(stream, headers, raw ?? [], origin));
      } else if (!stream.closed && !stream.destroyed) stream.respond({ ":status": 415 }, { endStream: true });
    },
  );

  const { drop } = owner;
  const handshake = setTimeout(drop, handshakeTimeoutMs).unref();
  session.once("close", () => clearTimeout(handshake));
  session.once("remoteSettings", () => {
    clearTimeout(handshake);
    if (!session.destroyed) session.setLocalWindowSize(connectionWindow);
  });
  keepAlive(session, {
    intervalMs: keepaliveMs,
    timeoutMs: keepaliveMs,
    isBusy: () => calls > 0,
    onSilence: drop,
  });
}

/** Calls that ask while a ping is under way share the next one. */
function sharedRoundTrips(session: ServerHttp2Session): () => Promise<void> {
  let last: Promise<void> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () => {
    next ??= last.then(() => {
      next = undefined;
      // The answer overtakes frames that were queued with it.
      last = roundTrip(session).then(() => nextTurn());
      return last;
    });
    return next;
  };
}

function isGrpc(type: string | undefined): boolean {
  return type === contentType || /^application\/grpc(\+proto)?(;|$)/.test(type ?? "");
}

function peerOf(socket: Socket): Peer {
  return {
    address: (socket.remoteAddress ?? "unknown").replace(/^::ffff:(?=\d+\.)/, ""),
    port: socket.remotePort ?? 0,
    certificate:
      socket instanceof TLSSocket && socket.authorized ? socket.getPeerX509Certificate() : undefined,
  };
}

function ignore(): void {}
