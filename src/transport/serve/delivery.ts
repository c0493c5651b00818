import { constants, type ServerHttp2Stream } from "node:http2";
import { resetStream } from "../session.ts";
import type { CallOrigin } from "./call-origin.ts";

/** How long a finished call's client has to close its side. Some proxies drop a status that a reset follows at once. */
const lingerMs = 1000;

/** A refused call counts against no limit, so in a flood of them only so many get that time. */
const mostLingeringBytes = 16 * 2 ** 20;
const bytesPerStream = 12 * 1024;

/** A call's stream from the call's end to its own: the status leaves, and then the client closes its side. */
export class Delivery {
  readonly #stream: ServerHttp2Stream;
  readonly #totals: CallOrigin["undelivered"];
  #isWaiting = false;
  #lingeringBytes = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(stream: ServerHttp2Stream, totals: CallOrigin["undelivered"]) {
    this.#stream = stream;
    this.#totals = totals;
  }

  /** The status waits behind responses. With `hurry`, a client that does not take them is cut off. */
  statusQueued(hurry: boolean): void {
    this.#isWaiting = true;
    this.#totals.calls++;
    if (hurry) this.#timer = setTimeout(resetStream, lingerMs, this.#stream);
  }

  statusSent(request: { readonly metadataSize: number }): void {
    this.#stopWaiting();
    if (this.#stream.readableEnded) return;
    this.#lingeringBytes = bytesPerStream + 2 * request.metadataSize;
    this.#totals.lingeringBytes += this.#lingeringBytes;
    const close = (): void => this.#stream.close(constants.NGHTTP2_NO_ERROR);
    this.#timer = setTimeout(close, this.#totals.lingeringBytes > mostLingeringBytes ? 0 : lingerMs);
  }

  streamClosed(): void {
    this.#stopWaiting();
    this.#totals.lingeringBytes -= this.#lingeringBytes;
  }

  #stopWaiting(): void {
    if (this.#timer) clearTimeout(this.#timer);
    if (this.#isWaiting) this.#totals.calls--;
    this.#isWaiting = false;
  }
}
