import type { Http2Stream } from "node:http2";
import { type Deferred, deferred } from "../../base/deferred.ts";
import { prefixSize } from "./frame-reader.ts";

/** Unsent bytes at which the producer is made to wait. */
const writeAhead = 64 * 1024;

/** Frames messages onto an HTTP/2 stream. Those written in one turn of the event loop share one write. */
export class FrameWriter {
  readonly #stream: Http2Stream;
  #batch: Uint8Array[] = [];
  #batchSize = 0;
  #inFlight = 0;
  #room: Deferred<void> | undefined;
  #open = true;

  constructor(stream: Http2Stream) {
    this.#stream = stream;
  }

  write(message: Uint8Array): Promise<void> | undefined {
    if (!this.#open) return undefined;
    if (this.#batch.push(message) === 1) process.nextTick(FrameWriter.#flush, this);
    this.#batchSize += prefixSize + message.length;
    if (this.#batchSize + this.#inFlight < writeAhead) return undefined;
    this.#room ??= deferred();
    return this.#room.promise;
  }

  /** Ends the stream after what is written. */
  end(): void {
    if (this.#open && this.#stream.writable) {
      if (this.#batchSize > 0) this.#stream.end(this.#takeBatch());
      else this.#stream.end();
    }
    this.stop();
  }

  /** Drops what is unsent, and releases the producer. */
  stop(): void {
    this.#open = false;
    this.#batch = [];
    this.#batchSize = 0;
    this.#room?.resolve();
  }

  static #flush(writer: FrameWriter): void {
    if (writer.#batchSize === 0 || !writer.#stream.writable) return;
    const frames = writer.#takeBatch();
    writer.#inFlight += frames.length;
    writer.#stream.write(frames, () => {
      writer.#inFlight -= frames.length;
      if (writer.#batchSize + writer.#inFlight >= writeAhead) return;
      writer.#room?.resolve();
      writer.#room = undefined;
    });
  }

  #takeBatch(): Buffer {
    const frames = Buffer.allocUnsafe(this.#batchSize);
    let offset = 0;
    for (const message of this.#batch) {
      frames[offset] = 0;
      frames.writeUInt32BE(message.length, offset + 1);
      frames.set(message, offset + prefixSize);
      offset += prefixSize + message.length;
    }
    this.#batch = [];
    this.#batchSize = 0;
    return frames;
  }
}
