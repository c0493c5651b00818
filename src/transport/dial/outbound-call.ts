import { type ClientHttp2Stream, constants, type IncomingHttpHeaders } from "node:http2";
import type { Metadata } from "../../core/metadata.ts";
import type { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { Compression } from "../grpc/compression.ts";
import { type FrameEvents, type FrameOrigin, FrameReader } from "../grpc/frame-reader.ts";
import { type MessageWriter, messageWriter } from "../grpc/frame-writer.ts";
import { metadataOf } from "../grpc/headers.ts";
import { localStatus, resetStatus, statusIn, unreadableAnswer } from "../grpc/status.ts";
import { MemoryAccount, type MemoryBudget, messageCost } from "../memory-budget.ts";
import { resetStream } from "../session.ts";
import { setOwner, toOwner } from "../stream-owner.ts";
import type { OutboundCall, ReceivedStatus } from "../wire.ts";
import type { SteadyReading } from "./steady-reading.ts";

/** The connection that a call goes out on. */
export interface CallCarrier extends FrameOrigin {
  /** For responses until they are read. Only a gateway has one. */
  readonly memory: MemoryBudget | undefined;
  readonly reading: SteadyReading;
  /** The status of a call that the connection's own end has taken along, if it has ended. */
  lossOf(streamId: number | undefined, resetCode: number): ReceivedStatus | undefined;
  /** The call has its status. `reset` tells whether the client broke the stream off. */
  callClosed(call: Http2OutboundCall, reset: boolean): void;
  /** Its stream no longer counts against the server's limit. */
  streamClosed(): void;
}

/** The client's end of a call over HTTP/2. Every message that came before the status can be read. */
export class Http2OutboundCall implements OutboundCall, FrameEvents {
  static readonly #on = {
    response: toOwner(
      (call: Http2OutboundCall, headers: IncomingHttpHeaders, flags: number, raw?: string[]) =>
        call.#receiveHeaders(headers, flags, raw ?? []),
    ),
    data: toOwner((call: Http2OutboundCall, chunk: Buffer) => call.#reader.receive(chunk)),
    trailers: toOwner((call: Http2OutboundCall, headers: IncomingHttpHeaders, _: number, raw?: string[]) =>
      call.#announce(headers, raw ?? []),
    ),
    end: toOwner((call: Http2OutboundCall) => call.#reader.end()),
    close: toOwner((call: Http2OutboundCall) => call.#streamClosed()),
  };

  status: ReceivedStatus | undefined;
  hasHeaders = false;
  /** Its place among its connection's `OpenCalls`. */
  slot = 0;
  readonly #stream: ClientHttp2Stream;
  readonly #carrier: CallCarrier;
  readonly #memory: MemoryAccount;
  readonly #reader: FrameReader;
  readonly #writer: MessageWriter;
  readonly #onHeaders: ((headers: Metadata) => void) | undefined;
  /** The server's status, while messages ahead of it are still on their way to the inbox. */
  #announced: ReceivedStatus | undefined;
  /** A failure in headers that left the stream open. Some proxies pass a trailers-only answer on like that. */
  #failureInHeaders: ReceivedStatus | undefined;
  #closed = false;

  constructor(
    stream: ClientHttp2Stream,
    carrier: CallCarrier,
    compression: Compression | undefined,
    onHeaders: ((headers: Metadata) => void) | undefined,
  ) {
    this.#stream = stream;
    this.#carrier = carrier;
    this.#writer = messageWriter(stream, compression);
    this.#memory = new MemoryAccount(carrier.memory);
    this.#reader = new FrameReader(stream, carrier, this.#memory, this);
    this.#onHeaders = onHeaders;
    const { response, data, trailers, end, close } = Http2OutboundCall.#on;
    setOwner(stream, this);
    stream.on("response", response).on("data", data).on("trailers", trailers).on("end", end);
    // A stream that fails also closes.
    stream.on("error", ignore).on("close", close);
  }

  get hasUnsent(): boolean {
    return this.#stream.writableLength > 0;
  }

  read(): Promise<Uint8Array | undefined> {
    const next = this.#reader.inbox.read();
    if (!this.#memory.budget) return next;
    return next.then((message) => {
      if (message) this.#memory.give(messageCost(message));
      return message;
    });
  }

  readUpToTwo(): Promise<Uint8Array[]> {
    return this.#reader.inbox.readUpToTwo();
  }

  write(message: Uint8Array, endFollows?: boolean): Promise<void> | undefined {
    this.#carrier.reading.wrote();
    return this.#writer.write(message, endFollows);
  }

  end(): void {
    this.#writer.end();
  }

  cancel(): void {
    this.#settle(localStatus(StatusCode.CANCELLED, "the call was cancelled"));
    this.#reader.inbox.discard();
    this.#memory.close();
  }

  framesEnded(): void {
    if (this.#announced) this.#settle(this.#announced);
    else this.#brokenOff();
  }

  framesFailed({ code, message }: RpcException): void {
    if (!this.#announced && this.#stream.closed) this.#brokenOff();
    else this.#settle(this.#announced?.code ? this.#announced : localStatus(code, message));
  }

  #receiveHeaders(headers: IncomingHttpHeaders, flags: number, raw: string[]): void {
    const hasStatus = headers["grpc-status"] !== undefined;
    if (hasStatus && flags & constants.NGHTTP2_FLAG_END_STREAM) return void this.#announce(headers, raw);
    const status = hasStatus ? statusIn(headers, raw, this.#stream.sentHeaders) : undefined;
    if (status?.code) this.#failureInHeaders = status;
    const unreadable = unreadableAnswer(headers);
    if (unreadable) return void this.#settle(this.#failureInHeaders ?? unreadable);
    this.hasHeaders = true;
    this.#reader.encoding = headers["grpc-encoding"] as string | undefined;
    this.#onHeaders?.(metadataOf(raw));
  }

  #streamClosed(): void {
    this.#closed = true;
    if (!this.#announced) this.#brokenOff();
    else if (!this.#stream.readableEnded) this.#endedUnread();
    setOwner(this.#stream, undefined);
    this.#carrier.streamClosed();
  }

  #announce(headers: IncomingHttpHeaders, raw: string[]): void {
    this.#announced = statusIn(headers, raw, this.#stream.sentHeaders);
    this.#reader.readToEnd();
  }

  /** The stream was destroyed between the status and its end: take what Node still holds. */
  #endedUnread(): void {
    const complete = this.#stream.readableLength === 0 && this.#reader.isBetweenMessages;
    if (complete || this.#announced?.code) this.#settle(this.#announced as ReceivedStatus);
    else this.#brokenOff();
  }

  #brokenOff(): void {
    if (this.status) return;
    // The connection's own events, which tell why, come after those of its streams.
    setImmediate(() => {
      const { id, rstCode = constants.NGHTTP2_NO_ERROR } = this.#stream;
      if (this.#announced && !this.#closed) this.#settle(this.#announced);
      else if (this.#failureInHeaders && !this.#reader.hasBytes) this.#settle(this.#failureInHeaders);
      else this.#settle(this.#carrier.lossOf(id, rstCode) ?? resetStatus(rstCode));
    });
  }

  #settle(status: ReceivedStatus): void {
    if (this.status) return;
    this.status = status;
    const stream = this.#stream;
    const reset = !stream.closed && !stream.destroyed && !(this.#announced && stream.writableFinished);
    if (reset) resetStream(stream);
    this.#writer.stop();
    this.#reader.stop();
    this.#reader.inbox.end();
    this.#carrier.callClosed(this, reset);
  }
}

function ignore(): void {}
