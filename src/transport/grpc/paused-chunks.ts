// A paused stream keeps what its window lets in, and tells nobody. One byte to a frame, that is a hundred times the
// window in objects, and each of them can keep a whole read of the socket alive.
import { Readable } from "node:stream";

/** What Node keeps for a chunk besides its bytes. */
const bytesPerChunk = 320;

/** A sender that has made this many chunks wait is not filling its frames. */
const usualChunks = 64;

/** Watches what a stream is given while it is paused. */
export class PausedChunks {
  #count = 0;

  /** `onCost` is called when `cost` has grown. */
  constructor(stream: Readable, onCost: () => void) {
    stream.push = (chunk: Buffer | null): boolean => {
      const waits = chunk !== null && (stream.isPaused() || stream.readableLength > 0);
      if (stream.readableLength === 0) this.#count = 0;
      const kept =
        waits && chunk.buffer.byteLength > 2 * chunk.length
          ? Buffer.from(new Uint8Array(chunk).buffer)
          : chunk;
      const more = Readable.prototype.push.call(stream, kept);
      if (waits && ++this.#count % usualChunks === 0) onCost();
      return more;
    };
  }

  get cost(): number {
    return this.#count < usualChunks ? 0 : this.#count * bytesPerChunk;
  }
}
