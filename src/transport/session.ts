// What both ends of an HTTP/2 connection have in common.
import type { Http2Session, Http2Stream, SessionOptions } from "node:http2";
import type { Socket } from "node:net";
import { addAbortSignal } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";

export const sessionOptions: SessionOptions = {
  // At Node's own limits a connection breaks without a word. Ours are per call, and have names.
  maxSessionMemory: 2 ** 20,
  maxHeaderListPairs: 4096,
  maxSendHeaderBlockLength: 2 ** 20,
};

/** TCP's probes keep a NAT from forgetting the connection and find a dead host, and no server limits them. */
export function tuneSocket(socket: Socket): Socket {
  return socket.setNoDelay(true).setKeepAlive(true, 30_000);
}

/**
 * Sends RST_STREAM with CANCEL and nothing else. `stream.close()` would first end the stream in the
 * ordinary way, and the peer would take half an upload for the whole.
 */
export function resetStream(stream: Http2Stream): void {
  addAbortSignal(AbortSignal.abort(), stream);
}

/**
 * Servers on nghttp2, Node's among them, take a burst of a thousand resets for an attack and drop the
 * connection with all its calls. One that is retired halfway there loses nothing.
 */
export class ResetBudget {
  static readonly #burst = 500;
  static readonly #perMs = 0.03;
  #left = ResetBudget.#burst;
  #atMs = 0;

  /** Counts a reset, and tells whether the connection should now be retired. */
  spend(): boolean {
    const now = performance.now();
    this.#left = Math.min(this.#left + (now - this.#atMs) * ResetBudget.#perMs, ResetBudget.#burst) - 1;
    this.#atMs = now;
    return this.#left <= 0;
  }
}

/** Resolves once the peer has answered, or the connection has closed. */
export function roundTrip(session: Http2Session): Promise<void> {
  return new Promise((resolve) => {
    if (session.destroyed) return resolve();
    const done = (): void => {
      session.off("close", done);
      resolve();
    };
    session.on("close", done);
    // Node sends no ping after a GOAWAY, though calls go on. Settings are acknowledged all the same.
    if (session.closed) session.settings({}, done);
    else session.ping(done);
  });
}

/** Calls that ask while a ping is under way share the next one. */
export function sharedRoundTrips(session: Http2Session): () => Promise<void> {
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
