const leastBytes = 64 * 1024;
const mostBytes = 4 * 1024 * 1024;
/** A message that takes longer has waited in some buffer, and so would a ping or a small request. */
const promptMs = 500;

/**
 * Bounds the bytes that are on their way in one direction, and has the rest wait in order. As in TCP, the window
 * widens while replies are prompt and narrows when they are not, so it suits a link of any speed.
 */
export class ByteWindow {
  readonly #waiting = new Set<{ readonly bytes: number; readonly admit: () => void }>();
  #size = 4 * leastBytes;
  #inFlight = 0;

  /** Runs a transfer once there is room for it. One that is larger than the window goes alone. */
  async pass<T>(bytes: number, transfer: (hasWaited: boolean) => Promise<T>): Promise<T> {
    const mustWait = this.#waiting.size > 0 || !this.#fits(bytes);
    if (mustWait) await new Promise<void>((admit) => this.#waiting.add({ bytes, admit }));
    else this.#inFlight += bytes;
    const startedAt = performance.now();
    try {
      return await transfer(mustWait);
    } finally {
      this.#finish(bytes, performance.now() - startedAt);
    }
  }

  #fits(bytes: number): boolean {
    return this.#inFlight === 0 || this.#inFlight + bytes <= this.#size;
  }

  #finish(bytes: number, tookMs: number): void {
    this.#inFlight -= bytes;
    if (tookMs > promptMs) this.#size = Math.max(this.#size - bytes, leastBytes);
    else if (this.#waiting.size > 0) this.#size = Math.min(this.#size + bytes, mostBytes);
    for (const next of this.#waiting) {
      if (!this.#fits(next.bytes)) break;
      this.#waiting.delete(next);
      this.#inFlight += next.bytes;
      next.admit();
    }
  }
}
