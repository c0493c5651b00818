// Node's HTTP/2 stops reading a socket while a write to it is incomplete. If both ends run on Node, and each sends
// more than the socket's buffers hold, both wait for the other to read, for ever. A server needs that brake against
// clients that do not read. So it is the client that reads on, which flow control bounds by the connection's window.
import type { Socket } from "node:net";
import { largestWindow } from "../receive-window.ts";
import { handleOf, type SocketHandle } from "../socket-handle.ts";

/** Node does not tell when it stops, so we look: soon after a write, and less often while requests only wait. */
const lookAfterMs = { first: 5, longest: 320 } as const;

/** What is read during one write. `much` is more than acknowledgements, and `most` more than any window allows. */
const aheadBytes = { much: 32 * 1024, most: 1.25 * largestWindow } as const;

export interface Sender {
  /** Whether Node holds bytes that it will write when the server makes room. */
  hasUnsent(): boolean;
  /** The socket is being read during a write. Node then copies all that it has not handled with each read. */
  onReadingAhead(): void;
}

/** Keeps a client's socket read while its requests are leaving. */
export class SteadyReading {
  readonly #socket: Socket;
  readonly #sender: Sender;
  #timer: NodeJS.Timeout | undefined;
  #hasWritten = false;
  /** The last write that was found blocked, by where it ends, and how much had been read by then. */
  #blocked = { written: -1, read: 0 };

  constructor(socket: Socket, sender: Sender) {
    this.#socket = socket;
    this.#sender = sender;
  }

  /** Node has been given something to send. */
  wrote(): void {
    this.#hasWritten = true;
    if (!this.#timer) this.#lookAfter(lookAfterMs.first);
  }

  #lookAfter(delayMs: number): void {
    this.#timer = setTimeout(() => this.#look(delayMs), delayMs).unref();
  }

  #look(lastDelayMs: number): void {
    this.#timer = undefined;
    const handle = handleOf(this.#socket);
    if (!handle || this.#socket.destroyed) return;
    const isBlocked = (handle.writeQueueSize ?? 0) > 0;
    if (isBlocked) this.#readAhead(handle);
    if (isBlocked || this.#hasWritten) this.#lookAfter(lookAfterMs.first);
    else if (this.#sender.hasUnsent()) this.#lookAfter(Math.min(2 * lastDelayMs, lookAfterMs.longest));
    this.#hasWritten = false;
  }

  #readAhead(handle: SocketHandle): void {
    const { bytesWritten: written = 0, bytesRead: read = 0 } = handle;
    if (written !== this.#blocked.written) this.#blocked = { written, read };
    const ahead = read - this.#blocked.read;
    if (ahead > aheadBytes.most) handle.readStop?.();
    else handle.readStart?.();
    if (ahead > aheadBytes.much) this.#sender.onReadingAhead();
  }
}
