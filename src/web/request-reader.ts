import { quote } from "../base/quote.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { acceptedEncodings, isCompression, isKnownEncoding } from "../transport/grpc/compression.ts";
import { type FrameEvents, FrameReader } from "../transport/grpc/frame-reader.ts";
import type { HttpExchange } from "../transport/http-exchange.ts";
import { type MemoryAccount, messageCost } from "../transport/memory-budget.ts";
import { checkSize, type SizeLimit, tooLarge } from "../transport/size.ts";
import type { RequestFormat } from "./format.ts";
import { fromBase64, given, lines, type Reframer, sized, unsized } from "./reframe.ts";
import { malformed } from "./refusal.ts";

/** The encoded requests of a web call, from the body of its exchange. */
export class RequestReader implements FrameEvents {
  readonly #exchange: HttpExchange;
  readonly #format: RequestFormat;
  readonly #memory: MemoryAccount;
  readonly #frames: FrameReader;
  readonly #emit: (frames: Buffer) => void = (frames) => this.#frames.receive(frames);
  /** There is none for a body of gRPC's own frames, nor after a stop. */
  #reframer: Reframer | undefined;

  /** Throws an `RpcException` for a compression that cannot be read. */
  constructor(exchange: HttpExchange, format: RequestFormat, memory: MemoryAccount) {
    const { framing } = format;
    const encoding = format.encoding?.toLowerCase();
    if (!isKnownEncoding(encoding) || (framing === "lines" && isCompression(encoding))) {
      const known = framing === "lines" ? "identity" : acceptedEncodings;
      throw RpcException.status(
        StatusCode.UNIMPLEMENTED,
        `the compression ${quote(encoding ?? "")} is not one of ${known}`,
      );
    }
    this.#exchange = exchange;
    this.#format = format;
    this.#memory = memory;
    this.#reframer = this.#chooseReframer(Number(isCompression(encoding)));
    this.#frames = new FrameReader(exchange.body, exchange.origin, memory, this);
    this.#frames.encoding = encoding;
    const receive = (chunk?: Buffer): void => this.#receive(chunk);
    exchange.body.on("data", receive).on("end", receive);
  }

  limit(limit: SizeLimit): void {
    if (limit.bytes < this.#frames.limit.bytes) this.#frames.limit = limit;
  }

  read(): Promise<Uint8Array | undefined> {
    const next = this.#frames.inbox.read();
    return this.#format.toMessage ? next.then((payload) => payload && this.#toMessage(payload)) : next;
  }

  /** Drops what is unread. Reads then reject with the failure. */
  stop(failure: RpcException): void {
    this.#reframer?.stop?.();
    this.#reframer = undefined;
    this.#frames.stop();
    this.#frames.inbox.discard(failure);
  }

  get isStopped(): boolean {
    return this.#frames.isStopped;
  }

  framesEnded(): void {
    // Node also ends the stream of a client that has gone. Its call is about to be cancelled.
    if (!this.#exchange.isGone) this.#frames.inbox.end();
  }

  framesFailed(failure: RpcException): void {
    // gRPC calls a broken frame INTERNAL. Where the frames are our own making, it is the body that is malformed.
    const { framing } = this.#format;
    const isOwn = framing !== "envelopes" && framing !== "base64 envelopes";
    this.stop(isOwn && failure.code === StatusCode.INTERNAL ? malformed(failure.message) : failure);
  }

  /** Without a chunk, the body has ended. */
  #receive(chunk: Buffer | undefined): void {
    try {
      if (!chunk) this.#reframer?.end(this.#emit);
      else if (this.#reframer) this.#reframer.push(chunk, this.#emit);
      else this.#frames.receive(chunk);
    } catch (failure) {
      this.stop(failure as RpcException);
    }
    if (!chunk) this.#frames.end();
  }

  #chooseReframer(flags: number): Reframer | undefined {
    const { framing } = this.#format;
    if (framing === "envelopes") return undefined;
    if (framing === "base64 envelopes") return fromBase64();
    if (typeof framing !== "string") return given(flags, framing);
    const size = Number(this.#exchange.headers["content-length"]);
    if (framing === "whole" && size >= 0) {
      // A frame cannot even say how large this is.
      if (size >= 2 ** 32) throw tooLarge(`a body of ${size} bytes`, this.#exchange.origin.limit);
      return sized(flags, size);
    }
    const bounds = { memory: this.#memory, limit: () => this.#frames.limit, fail: this.stop.bind(this) };
    return framing === "lines" ? lines(bounds) : unsized(flags, bounds);
  }

  /** The message takes the payload's place on the account. */
  #toMessage(payload: Uint8Array): Uint8Array {
    const memory = this.#memory;
    const message = checkSize(this.#format.toMessage?.(payload, memory) ?? payload, this.#frames.limit);
    memory.give(messageCost(payload));
    if (memory.take(messageCost(message))) return message;
    throw memory.refusal(`a message of ${message.length} bytes`);
  }
}
