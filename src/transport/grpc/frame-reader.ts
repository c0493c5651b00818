import type { Readable } from "node:stream";
import { gunzip, inflate } from "node:zlib";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { Inbox } from "../inbox.ts";
import { type SizeLimit, tooLarge } from "../size.ts";

/** A flag byte for compression, then the message's length. */
export const prefixSize = 5;

/** Unread bytes at which the sender is made to wait. */
const readAhead = 64 * 1024;

/** zlib throws at a limit that no buffer could reach, such as `Infinity`. */
const largestInflated = 2 ** 32 - 1;

const nothing = Buffer.alloc(0);

/** What the owner of a reader is told. */
export interface FrameEvents {
  /** Every message has reached the inbox. */
  framesEnded(): void;
  framesFailed(failure: RpcException): void;
}

/** Cuts an HTTP/2 stream into messages, no faster than they are read. */
export class FrameReader {
  readonly inbox: Inbox = new Inbox();
  /** The stream's `grpc-encoding`. */
  encoding: string | undefined;
  readonly #source: Readable;
  readonly #limit: SizeLimit;
  readonly #events: FrameEvents;
  /** Its first `#buffered` bytes are not yet a whole message. */
  #pending: Buffer = nothing;
  #buffered = 0;
  #needed = prefixSize;
  #unread = 0;
  #state: "reading" | "inflating" | "stopped" = "reading";
  #sourceEnded = false;
  #throttled = true;

  constructor(source: Readable, limit: SizeLimit, events: FrameEvents) {
    this.#source = source;
    this.#limit = limit;
    this.#events = events;
    source.on("data", (chunk: Buffer) => this.#receive(chunk));
    source.on("end", () => {
      this.#sourceEnded = true;
      this.#split();
    });
  }

  /** Whether everything received so far has become a message. */
  get isBetweenMessages(): boolean {
    return this.#buffered === 0 && this.#state !== "inflating";
  }

  /** Takes in the rest without waiting for the reader. For when the sender has finished, which bounds it. */
  readToEnd(): void {
    this.#throttled = false;
    this.#source.resume();
  }

  /** Throws away whatever else arrives. */
  stop(): void {
    this.#state = "stopped";
    this.#pending = nothing;
    this.#source.resume();
  }

  #receive(chunk: Buffer): void {
    if (this.#state === "stopped") return;
    if (this.#buffered === 0) this.#pending = chunk;
    else this.#append(chunk);
    this.#buffered += chunk.length;
    this.#split();
  }

  /** Memory follows the bytes that have arrived: not the length announced, nor the number of frames. */
  #append(chunk: Buffer): void {
    const size = this.#buffered + chunk.length;
    if (size > this.#pending.length) {
      const larger = Buffer.allocUnsafe(Math.max(size, Math.min(4 * size, this.#needed)));
      this.#pending.copy(larger, 0, 0, this.#buffered);
      this.#pending = larger;
    }
    chunk.copy(this.#pending, this.#buffered);
  }

  #split(): void {
    if (this.#state === "reading" && this.#buffered >= this.#needed) this.#splitBuffered();
    if (this.#state !== "reading") return;
    if (!this.#sourceEnded) {
      if (this.#throttled && this.#unread >= readAhead) this.#waitForReader(() => this.#source.resume());
    } else if (this.#buffered > 0) {
      this.#fail(StatusCode.INTERNAL, "the stream ended in the middle of a message");
    } else {
      this.#state = "stopped";
      this.#events.framesEnded();
    }
  }

  #splitBuffered(): void {
    const data =
      this.#pending.length > this.#buffered ? this.#pending.subarray(0, this.#buffered) : this.#pending;
    let start = 0;
    this.#needed = prefixSize;
    while (this.#state === "reading" && data.length - start >= prefixSize) {
      const flag = data[start];
      const size = data.readUInt32BE(start + 1);
      const end = start + prefixSize + size;
      if (flag !== 0 && flag !== 1) this.#fail(StatusCode.INTERNAL, "the stream does not hold gRPC messages");
      else if (size > this.#limit.bytes) this.#failWith(tooLarge(`a message of ${size} bytes`, this.#limit));
      else if (end > data.length) {
        this.#needed = end - start;
        break;
      } else if (flag === 1) this.#inflate(data.subarray(start + prefixSize, end));
      else this.#deliver(data.subarray(start + prefixSize, end));
      start = end;
    }
    this.#buffered = Math.max(data.length - start, 0);
    this.#pending = this.#buffered > 0 ? data.subarray(start) : nothing;
  }

  #deliver(message: Uint8Array): void {
    if (this.inbox.isEmpty) this.#unread = 0;
    this.inbox.push(message);
    if (!this.inbox.isEmpty) this.#unread += prefixSize + message.length;
  }

  #waitForReader(then: () => void): void {
    if (this.inbox.isEmpty) {
      then();
      return;
    }
    if (this.#throttled) this.#source.pause();
    this.inbox.onEmpty = () => {
      this.inbox.onEmpty = undefined;
      then();
    };
  }

  #inflate(compressed: Buffer): void {
    const decompress = this.encoding === "gzip" ? gunzip : this.encoding === "deflate" ? inflate : undefined;
    if (!decompress) {
      const code =
        (this.encoding ?? "identity") === "identity" ? StatusCode.INTERNAL : StatusCode.UNIMPLEMENTED;
      this.#fail(code, `a message is compressed as "${this.encoding ?? "identity"}", not as gzip or deflate`);
      return;
    }
    this.#state = "inflating";
    if (this.#throttled) this.#source.pause();
    const maxOutputLength = Math.min(this.#limit.bytes, largestInflated);
    // A few bytes can inflate to the limit, so only one such message is held at a time.
    this.#waitForReader(() =>
      decompress(compressed, { maxOutputLength }, (error, message) => {
        if (this.#state === "stopped") return;
        if (error instanceof RangeError) this.#failWith(tooLarge("a decompressed message", this.#limit));
        else if (error) this.#fail(StatusCode.INTERNAL, `cannot decompress a message: ${error.message}`);
        else {
          this.#state = "reading";
          this.#deliver(message);
          this.#source.resume();
          this.#split();
        }
      }),
    );
  }

  #fail(code: StatusCode, message: string): void {
    this.#failWith(RpcException.status(code, message));
  }

  #failWith(failure: RpcException): void {
    this.stop();
    this.#events.framesFailed(failure);
  }
}
