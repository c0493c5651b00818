import type { Readable } from "node:stream";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { Inbox } from "../inbox.ts";
import { type MemoryAccount, messageCost, smallBytes } from "../memory-budget.ts";
import { baseWindow, type ReceiveWindow, type StalledReader } from "../receive-window.ts";
import { type SizeLimit, tooLarge } from "../size.ts";
import {
  type Compression,
  decompress,
  decompressInline,
  inlineBytes,
  isCompression,
  mostDecompressed,
} from "./compression.ts";
import { FrameBuffer, prefixSize } from "./frame-buffer.ts";
import { PausedChunks } from "./paused-chunks.ts";
import { Reservation } from "./reservation.ts";

/** Unread bytes at which the sender is made to wait. */
const readAhead = 64 * 1024;

/** What the owner of a reader is told. */
export interface FrameEvents {
  /** Every message has reached the inbox. */
  framesEnded(): void;
  framesFailed(failure: RpcException): void;
  /** The stream is made to wait. */
  framesPaused?(): void;
}

/** What a reader needs of its connection. */
export interface FrameOrigin {
  readonly limit: SizeLimit;
  readonly window: Pick<ReceiveWindow, "received" | "stall" | "resume">;
}

/** Cuts an HTTP/2 stream into messages, no faster than they are read or than there is memory for them. */
export class FrameReader implements StalledReader {
  readonly inbox: Inbox = new Inbox();
  /** The stream's `grpc-encoding`. */
  encoding: string | undefined;
  limit: SizeLimit;
  /** Whether anything at all has arrived. */
  hasBytes = false;
  readonly #source: Readable;
  readonly #window: FrameOrigin["window"];
  readonly #memory: MemoryAccount;
  readonly #reservation: Reservation;
  readonly #events: FrameEvents;
  readonly #buffer = new FrameBuffer();
  #state: "reading" | "awaiting reader" | "awaiting room" | "decompressing" | "stopped" = "reading";
  #sourceEnded = false;
  #throttled = true;
  #paused = false;
  #unread = 0;
  /** On the account for the bytes that are not yet a message, and have no reservation. */
  #charged = 0;
  #pausedChunks: PausedChunks | undefined;

  /** The owner passes the bytes of `source` to `receive`, and its end to `end`. The reader only pauses it. */
  constructor(source: Readable, origin: FrameOrigin, memory: MemoryAccount, events: FrameEvents) {
    this.limit = origin.limit;
    this.#source = source;
    this.#window = origin.window;
    this.#memory = memory;
    this.#reservation = new Reservation(memory);
    this.#events = events;
  }

  /** Whether everything received so far has become a message. */
  get isBetweenMessages(): boolean {
    return this.#buffer.length === 0 && this.#state !== "decompressing";
  }

  get isStopped(): boolean {
    return this.#state === "stopped";
  }

  /** Takes in the rest without waiting for the reader. For when the sender has finished, which bounds it. */
  readToEnd(): void {
    this.#throttled = false;
    if (this.#state === "awaiting reader") this.#proceed();
    else this.#pause(false);
  }

  /** Throws away whatever else arrives. */
  stop(): void {
    this.#state = "stopped";
    this.#buffer.clear();
    this.#pause(false);
    this.#memory.stopWaiting();
    this.#reservation.release();
    this.recount();
  }

  recount(): void {
    if (!this.#memory.budget) return;
    const inNode =
      this.#paused && !this.#sourceEnded
        ? Math.max(baseWindow, this.#source.readableLength) + (this.#pausedChunks?.cost ?? 0)
        : 0;
    const more = (this.#reservation.isHeld ? 0 : this.#buffer.length) + inNode - this.#charged;
    if (more > 0 && !this.#memory.take(more)) return void this.#fail(this.#memory.refusal("more requests"));
    this.#charged += more;
    if (more < 0) this.#memory.give(-more);
  }

  end(): void {
    this.#sourceEnded = true;
    this.#advance();
  }

  receive(chunk: Buffer): void {
    if (this.#state === "stopped") return;
    this.hasBytes = true;
    this.#window.received(chunk.length);
    // The end of a large message must not drag the start of the next into its buffer.
    const missing = this.#reservation.isHeld && this.#state === "reading" ? this.#buffer.missing : 0;
    if (missing > 0 && missing < chunk.length) {
      this.#buffer.append(chunk.subarray(0, missing), true);
      this.#takeFrame();
      if (!this.isStopped) this.#buffer.append(chunk.subarray(missing), false);
    } else this.#buffer.append(chunk, this.#reservation.isHeld && this.#memory.budget !== undefined);
    this.#advance();
  }

  #advance(): void {
    while (this.#state === "reading") {
      if (this.#throttled && this.#unread >= readAhead && !this.inbox.isEmpty) this.#awaitReader();
      else if (!this.#takeFrame()) break;
    }
    if (this.#state === "stopped") return;
    if (this.#state !== "reading" || !this.#sourceEnded) {
      this.#buffer.trim();
      this.#pause(this.#state !== "reading" && this.#throttled);
      this.recount();
    } else if (this.#buffer.length > 0) {
      this.#fail(malformed("the stream ended in the middle of a message"));
    } else {
      this.stop();
      this.#events.framesEnded();
    }
  }

  /** Tells whether there was a whole frame. */
  #takeFrame(): boolean {
    const buffer = this.#buffer;
    if (buffer.length < prefixSize) return false;
    const { flag, messageSize: size } = buffer;
    if (flag > 1) this.#fail(malformed("the stream does not hold gRPC messages"));
    else if (size > this.limit.bytes) this.#fail(tooLarge(`a message of ${size} bytes`, this.limit));
    else if (buffer.length < prefixSize + size) {
      if (size > smallBytes && !this.#reservation.isHeld && !this.#sourceEnded) this.#reserveForUpload(size);
      return false;
    } else if (flag === 0) this.#deliver(this.#memory.budget ? buffer.takeDetached(size) : buffer.take(size));
    else if (!isCompression(this.encoding)) {
      this.#fail(malformed("a message is marked as compressed, but no grpc-encoding says how"));
    }
    // A few bytes can decompress to the limit, so only one such message is held at a time.
    else if (!this.inbox.isEmpty) this.#awaitReader();
    else this.#decompress(buffer.take(size), this.encoding);
    return true;
  }

  #deliver(message: Uint8Array): void {
    const cost = messageCost(message);
    if (!this.#reservation.settle(cost))
      return void this.#fail(this.#memory.refusal(`a message of ${message.length} bytes`));
    if (this.inbox.isEmpty) this.#unread = 0;
    this.inbox.push(message);
    if (!this.inbox.isEmpty) this.#unread += cost;
  }

  #decompress(compressed: Buffer, compression: Compression): void {
    if (compressed.length === 0) return void this.#deliver(compressed);
    if (compressed.length <= inlineBytes) {
      try {
        return void this.#deliver(
          decompressInline(compressed, compression, Math.min(this.limit.bytes, smallBytes)),
        );
      } catch {
        // It is large or damaged, which the general way tells apart.
      }
    }
    const most = Math.min(this.limit.bytes, mostDecompressed(compressed));
    // Holding one reservation while waiting for another could deadlock. The budget must also hold the whole.
    this.#reservation.release();
    const room = Math.min(most + compressed.length, this.#memory.budget?.limit.bytes ?? Infinity);
    if (!this.#memory.take(compressed.length))
      return void this.#fail(this.#memory.refusal("a compressed message"));
    this.#reserve(room, "a decompressed message", async () => {
      this.#memory.give(compressed.length);
      this.#state = "decompressing";
      const outcome = await decompress(compressed, compression, Math.min(most, room)).catch(
        (error: Error) => error,
      );
      if (this.isStopped) return;
      if (outcome instanceof RangeError) {
        const what = "a decompressed message";
        this.#fail(room < most ? this.#memory.refusal(what) : tooLarge(what, this.limit));
      } else if (outcome instanceof Uint8Array) {
        this.#deliver(outcome);
        this.#proceed();
      } else this.#fail(malformed(`cannot decompress a message: ${messageOf(outcome)}`));
    });
  }

  #reserveForUpload(size: number): void {
    const what = `a message of ${size} bytes`;
    this.#reserve(size + messageCost(new Uint8Array()), what, () => {
      const giveUp = (): void => this.#fail(this.#memory.refusal(`${what} that arrives so slowly`));
      this.#reservation.watchPace(() => this.#buffer.length, giveUp);
      if (this.#state === "awaiting room") this.#proceed();
    });
  }

  /** Runs `then` once the bytes are on the account: at once if it can. */
  #reserve(bytes: number, what: string, then: () => void): void {
    if (this.#reservation.take(bytes)) return void then();
    this.#state = "awaiting room";
    this.#pause(true);
    this.recount();
    if (this.isStopped) return;
    this.#reservation.waitFor(bytes, (granted) => {
      if (this.isStopped) this.#reservation.release();
      else if (granted) then();
      else this.#fail(this.#memory.refusal(what));
    });
  }

  #awaitReader(): void {
    this.#state = "awaiting reader";
    this.inbox.onEmpty = () => this.#state === "awaiting reader" && this.#proceed();
  }

  #proceed(): void {
    if (this.#state === "stopped") return;
    this.#state = "reading";
    this.#advance();
  }

  #pause(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    if (paused) {
      this.#source.pause();
      this.#window.stall(this);
      if (this.#memory.budget) this.#pausedChunks ??= new PausedChunks(this.#source, () => this.recount());
      this.#events.framesPaused?.();
    } else {
      this.#source.resume();
      this.#window.resume(this);
    }
  }

  #fail(failure: RpcException): void {
    this.stop();
    this.#events.framesFailed(failure);
  }
}

function malformed(message: string): RpcException {
  return RpcException.status(StatusCode.INTERNAL, message);
}
