// How far a sender may run ahead of a reader. One window is the most that crosses a link in a round trip, so a
// long link needs a large one, and it is also what a call holds when its reader stops.
import type { Http2Session } from "node:http2";
import type { MemoryBudget } from "./memory-budget.ts";

/** Each call's window on a new connection, and the least that it shrinks to. */
export const baseWindow: number = 256 * 1024;
export const largestWindow: number = 16 * 1024 * 1024;

/**
 * Node refills a connection's window as soon as bytes arrive, so it only bounds what is on its way. That should fit
 * in the socket's buffers, which grow with the link: Node does not read while it waits to write.
 */
export const baseConnectionWindow: number = 4 * baseWindow;

/** The most that the stalled calls of one connection may be promised beyond the base window. */
const mostPromised = 2 * largestWindow;

/** A measurement starts after this many bytes. gRPC servers allow a ping that follows data (gRFC A8). */
const probeAfterBytes = 64 * 1024;
const restAfterProbeMs = 250;

const recountEveryMs = 20;
const narrowForMs = 1000;

/** A call that is not being read, and whose window fills meanwhile. */
export interface StalledReader {
  /** Charges its account with what has arrived. */
  recount(): void;
}

/** Fits the window of a connection's calls to the link, and to the memory that there is. */
export class ReceiveWindow {
  readonly #session: Http2Session;
  readonly #budget: MemoryBudget | undefined;
  readonly #stalled = new Set<StalledReader>();
  #size = baseWindow;
  #announced = baseWindow;
  #connectionSize = baseConnectionWindow;
  #narrowUntilMs = 0;
  #announcing = false;
  #hasGrown = false;
  #bytes = 0;
  #probeFromMs = 0;
  /** What the socket had read when the last ping was answered. */
  #readAtProbe = 0;
  #shortestTripMs = Infinity;
  #recounting: NodeJS.Timeout | undefined;

  constructor(session: Http2Session, budget?: MemoryBudget) {
    this.#session = session;
    this.#budget = budget;
  }

  received(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes < probeAfterBytes || this.#probeFromMs === Infinity) return;
    this.#resize(this.#size);
    const canGrow = this.#size < this.#ceiling || this.#connectionSize < this.#size;
    if (canGrow && performance.now() >= this.#probeFromMs) this.#probe();
    this.#bytes = 0;
  }

  stall(reader: StalledReader): void {
    this.#stalled.add(reader);
    this.#resize(this.#size);
  }

  resume(reader: StalledReader): void {
    this.#stalled.delete(reader);
  }

  /** Lets little be on its way for a while, because it has to be read during a write, which is slow. */
  narrow(): void {
    this.#narrowUntilMs = performance.now() + narrowForMs;
    this.#resizeConnection(baseConnectionWindow);
  }

  get #ceiling(): number {
    if (this.#budget?.isTight) return baseWindow;
    const affordable = (this.#budget?.limit.bytes ?? Infinity) / 4;
    const most = Math.min(largestWindow, affordable, mostPromised / this.#stalled.size);
    return Math.max(2 ** Math.floor(Math.log2(most)), baseWindow);
  }

  /** Counts what arrives during one ping. */
  #probe(): void {
    if (this.#session.closed || this.#session.destroyed) return;
    // A slow reader is handed bytes that came long ago. To the peer, a ping for those would follow no data.
    if (this.#session.socket.bytesRead - this.#readAtProbe < probeAfterBytes) return;
    this.#probeFromMs = Infinity;
    this.#session.ping((error, tripMs) => {
      if (!this.#session.destroyed) this.#readAtProbe = this.#session.socket.bytesRead;
      const before = this.#size + this.#connectionSize;
      if (!error) this.#measured(this.#bytes, tripMs);
      this.#bytes = 0;
      this.#probeFromMs =
        this.#size + this.#connectionSize > before ? 0 : performance.now() + restAfterProbeMs;
    });
  }

  #measured(bytes: number, tripMs: number): void {
    this.#shortestTripMs = Math.min(this.#shortestTripMs, tripMs);
    // It was not a window that held the sender back.
    if (bytes < Math.min(this.#size, this.#connectionSize) / 2) return;
    // Bytes that only stood in a queue ahead of the answer say nothing of what the link carries.
    const onTheLink = tripMs > 0 ? (bytes * this.#shortestTripMs) / tripMs : bytes;
    // nghttp2 refills a window only once half of it is used.
    const wanted = Math.min(2 ** Math.ceil(Math.log2(4 * onTheLink)), largestWindow);
    this.#resize(Math.max(this.#size, wanted));
    if (performance.now() >= this.#narrowUntilMs)
      this.#resizeConnection(Math.max(this.#connectionSize, Math.min(2 * wanted, largestWindow)));
  }

  #resizeConnection(size: number): void {
    if (size === this.#connectionSize || this.#session.destroyed) return;
    this.#connectionSize = size;
    this.#session.setLocalWindowSize(size);
  }

  #resize(wanted: number): void {
    this.#size = wanted > baseWindow ? Math.min(wanted, this.#ceiling) : baseWindow;
    this.#hasGrown ||= this.#size > baseWindow;
    this.#announce();
    if (this.#budget && this.#hasGrown && this.#stalled.size > 0)
      this.#recounting ??= setInterval(() => this.#recount(), recountEveryMs).unref();
  }

  /** One change at a time, as Node drops a connection with many that are not acknowledged. */
  #announce(): void {
    if (this.#announcing || this.#announced === this.#size || this.#session.destroyed) return;
    this.#announcing = true;
    this.#announced = this.#size;
    this.#session.settings({ initialWindowSize: this.#size }, () => {
      this.#announcing = false;
      this.#announce();
    });
  }

  /** A stalled call has paid for the base window. Node tells nobody when more arrives, so we look. */
  #recount(): void {
    for (const reader of this.#stalled) reader.recount();
    this.#resize(this.#size);
    if (this.#stalled.size > 0) return;
    clearInterval(this.#recounting);
    this.#recounting = undefined;
  }
}
