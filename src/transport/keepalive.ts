import type { Http2Session } from "node:http2";
import type { Socket } from "node:net";
import { roundTrip } from "./session.ts";

export interface KeepaliveOptions {
  readonly intervalMs: number;
  readonly timeoutMs: number;
  /** Servers punish pings on a connection without calls. */
  isWanted(): boolean;
  onSilence(): void;
}

/** Pings a connection, to find a peer that has stopped answering (gRFC A8). */
export class Keepalive {
  readonly #session: Http2Session;
  readonly #socket: Socket;
  readonly #options: KeepaliveOptions;
  readonly #timer: NodeJS.Timeout;
  #bytesRead = 0;
  /** Whether a whole interval has passed with no ping, and nothing from the peer. */
  #overdue = false;

  constructor(session: Http2Session, socket: Socket, options: KeepaliveOptions) {
    this.#session = session;
    this.#socket = socket;
    this.#options = options;
    this.#timer = setTimeout(() => this.#tick(), options.intervalMs).unref();
    socket.once("close", () => clearTimeout(this.#timer));
  }

  /** A call after a long silence should not wait another interval to learn that the peer has gone. */
  callOpened(): void {
    if (this.#overdue) void this.#ping();
  }

  #tick(): void {
    if (this.#options.isWanted()) return void this.#ping();
    this.#overdue = !this.#hasHeard();
    this.#timer.refresh();
  }

  async #ping(): Promise<void> {
    this.#overdue = false;
    this.#hasHeard();
    // On a slow link the answer waits behind data, so any byte from the peer is a sign of life.
    const judge = (): void => {
      if (answered) return;
      if (this.#hasHeard()) silence.refresh();
      else this.#options.onSilence();
    };
    let answered = false;
    // A stall of our own event loop must not count against the peer: let its answer be read first.
    const silence = setTimeout(() => setImmediate(judge), this.#options.timeoutMs).unref();
    await roundTrip(this.#session);
    answered = true;
    clearTimeout(silence);
    this.#hasHeard();
    if (!this.#session.destroyed) this.#timer.refresh();
  }

  /** Whether anything has arrived since this was last asked. */
  #hasHeard(): boolean {
    const before = this.#bytesRead;
    this.#bytesRead = this.#socket.bytesRead;
    return this.#bytesRead !== before;
  }
}
