import type { Http2Stream } from "node:http2";
import { type Deferred, deferred } from "../../base/deferred.ts";
import type { Unsent } from "../unsent-responses.ts";
import { type Compression, compress } from "./compression.ts";
import { prefixSize } from "./frame-buffer.ts";

/** Unsent bytes at which the producer is made to wait. */
const writeAhead = 64 * 1024;

/** A larger message is written as it is, rather than copied behind its prefix. */
const largestCopied = 32 * 1024;

/** The sending half of a call. */
export interface MessageWriter {
  /** Returns a promise while the peer is behind. */
  write(message: Uint8Array, endFollows?: boolean): Promise<void> | undefined;
  /** Ends the stream after what is written. */
  end(): void;
  /** Drops what is unsent, and releases the producer. */
  stop(): void;
}

/** `unsent` is told whenever the peer has taken some of what was written. */
export function messageWriter(
  stream: Http2Stream,
  compression: Compression | undefined,
  unsent?: Unsent,
): MessageWriter {
  return compression
    ? new CompressingWriter(stream, compression, unsent)
    : new FrameWriter(stream, 0, unsent);
}

/** Frames messages onto an HTTP/2 stream. Those written in one turn of the event loop share one write. */
class FrameWriter implements MessageWriter {
  readonly #stream: Http2Stream;
  readonly #compressedFlag: 0 | 1;
  readonly #unsent: Unsent | undefined;
  #batch: Uint8Array[] = [];
  #batchSize = 0;
  #inFlight = 0;
  #room: Deferred<void> | undefined;
  #open = true;

  constructor(stream: Http2Stream, compressedFlag: 0 | 1, unsent: Unsent | undefined) {
    this.#unsent = unsent;
    this.#stream = stream;
    this.#compressedFlag = compressedFlag;
  }

  write(message: Uint8Array, endFollows?: boolean): Promise<void> | undefined {
    if (!this.#open) return undefined;
    // On a stream that has closed, the batch only grows, which holds the producer until its call hears of the close.
    if (message.length > largestCopied && this.#stream.writable) this.#writeLarge(message);
    else {
      if (this.#batch.push(message) === 1 && !endFollows) process.nextTick(FrameWriter.#flush, this);
      this.#batchSize += prefixSize + message.length;
    }
    if (this.#batchSize + this.#inFlight < writeAhead) return undefined;
    this.#room ??= deferred();
    return this.#room.promise;
  }

  end(): void {
    if (this.#open && this.#stream.writable) {
      if (this.#batchSize > 0) this.#stream.end(this.#takeBatch());
      else this.#stream.end();
    }
    this.stop();
  }

  stop(): void {
    this.#open = false;
    this.#batch = [];
    this.#batchSize = 0;
    this.#room?.resolve();
  }

  static #flush(writer: FrameWriter): void {
    if (writer.#batchSize > 0 && writer.#stream.writable) writer.#send(writer.#takeBatch());
  }

  #writeLarge(message: Uint8Array): void {
    const stream = this.#stream;
    const prefix = Buffer.allocUnsafe(prefixSize);
    this.#writePrefix(prefix, 0, message);
    // Until the next tick, so that the end of the stream can leave with the message.
    stream.cork();
    process.nextTick(() => stream.uncork());
    FrameWriter.#flush(this);
    this.#send(prefix);
    this.#send(message);
  }

  #send(bytes: Uint8Array): void {
    this.#inFlight += bytes.length;
    this.#stream.write(bytes, () => {
      this.#inFlight -= bytes.length;
      if (this.#open) this.#unsent?.fallTo(this.#batchSize + this.#inFlight);
      if (this.#batchSize + this.#inFlight >= writeAhead) return;
      this.#room?.resolve();
      this.#room = undefined;
    });
  }

  #takeBatch(): Buffer {
    const frames = Buffer.allocUnsafe(this.#batchSize);
    let offset = 0;
    for (const message of this.#batch) {
      this.#writePrefix(frames, offset, message);
      frames.set(message, offset + prefixSize);
      offset += prefixSize + message.length;
    }
    this.#batch = [];
    this.#batchSize = 0;
    return frames;
  }

  #writePrefix(target: Buffer, offset: number, message: Uint8Array): void {
    target[offset] = this.#compressedFlag;
    target.writeUInt32BE(message.length, offset + 1);
  }
}

/** Compresses each message first, and keeps their order while a large one is away on another thread. */
class CompressingWriter implements MessageWriter {
  readonly #stream: Http2Stream;
  readonly #frames: FrameWriter;
  readonly #compression: Compression;
  /** Resolves when the last message has been handed on. */
  #backlog: Promise<unknown> | undefined;
  #open = true;

  constructor(stream: Http2Stream, compression: Compression, unsent: Unsent | undefined) {
    this.#stream = stream;
    this.#frames = new FrameWriter(stream, 1, unsent);
    this.#compression = compression;
  }

  write(message: Uint8Array): Promise<void> | undefined {
    if (!this.#open) return undefined;
    const compressed =
      this.#backlog?.then(() => (this.#stream.destroyed ? message : compress(message, this.#compression))) ??
      compress(message, this.#compression);
    if (compressed instanceof Uint8Array) return this.#frames.write(compressed);
    const backlog = compressed
      .then((bytes) => this.#frames.write(bytes))
      .catch((error: Error) => void this.#stream.destroy(error))
      .finally(() => {
        if (this.#backlog === backlog) this.#backlog = undefined;
      });
    this.#backlog = backlog;
    return backlog;
  }

  end(): void {
    this.#open = false;
    if (this.#backlog) void this.#backlog.then(() => this.#frames.end());
    else this.#frames.end();
  }

  stop(): void {
    this.#open = false;
    this.#frames.stop();
  }
}
