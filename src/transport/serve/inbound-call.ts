import {
  constants,
  type IncomingHttpHeaders,
  type OutgoingHttpHeaders,
  type ServerHttp2Stream,
} from "node:http2";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Peer } from "../../core/call.ts";
import type { CallStatus } from "../../core/failure.ts";
import { Metadata } from "../../core/metadata.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import {
  acceptedEncodings,
  accepts,
  type Compression,
  isKnownEncoding,
  unknownEncoding,
} from "../grpc/compression.ts";
import { prefixSize } from "../grpc/frame-buffer.ts";
import { type FrameEvents, FrameReader } from "../grpc/frame-reader.ts";
import { type MessageWriter, messageWriter } from "../grpc/frame-writer.ts";
import {
  contentType,
  parseTimeout,
  percentEncode,
  refusalMark,
  requestMetadataOf,
  withMetadata,
} from "../grpc/headers.ts";
import { MemoryAccount } from "../memory-budget.ts";
import type { SizeLimit } from "../size.ts";
import { setOwner, toOwner } from "../stream-owner.ts";
import { Unsent } from "../unsent-responses.ts";
import { type InboundCall, refusedKey } from "../wire.ts";
import type { CallOrigin } from "./call-origin.ts";
import { Delivery } from "./delivery.ts";

const responseHeaders = { ":status": 200, "content-type": contentType };
const compressionHeaders = { ...responseHeaders, "grpc-accept-encoding": acceptedEncodings };
const success = { "grpc-status": "0" };
const withTrailers = { endStream: false, waitForTrailers: true, sendDate: false };
const trailersOnly = { endStream: true, sendDate: false };

/** These clients cancel by ending their requests in the ordinary way, and resetting a moment later. */
const endsBeforeCancelling = /grpc-node-js|connect-es/;

/** The server's end of a call over HTTP/2. */
export class Http2InboundCall implements InboundCall, FrameEvents {
  static readonly #on = {
    data: toOwner((call: Http2InboundCall, chunk: Buffer) => call.#reader.receive(chunk)),
    end: toOwner((call: Http2InboundCall) => call.#reader.end()),
    aborted: toOwner((call: Http2InboundCall) => call.#aborted()),
    wantTrailers: toOwner((call: Http2InboundCall) => call.#sendTrailers()),
    close: toOwner((call: Http2InboundCall) => call.#closed()),
  };

  readonly path: string;
  readonly deadlineMs: number = Infinity;
  readonly memory: MemoryAccount;
  readonly unsent: Unsent;
  readonly defect: RpcException | undefined;
  onCancel: (() => void) | undefined;
  readonly #stream: ServerHttp2Stream;
  readonly #headers: IncomingHttpHeaders;
  readonly #rawHeaders: readonly string[];
  readonly #origin: CallOrigin;
  readonly #reader: FrameReader;
  readonly #writer: MessageWriter;
  readonly #delivery: Delivery;
  readonly #compression: Compression | undefined;
  #metadata: Metadata | undefined;
  #finished = false;
  /** The status, while responses are ahead of it. */
  #queuedStatus: CallStatus | undefined;

  constructor(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, raw: string[], origin: CallOrigin) {
    this.path = headers[":path"] ?? "";
    this.#stream = stream;
    this.#headers = headers;
    this.#rawHeaders = raw;
    this.#origin = origin;
    this.memory = new MemoryAccount(origin.memory);
    const { compression } = origin;
    this.#compression =
      compression && accepts(this.header("grpc-accept-encoding"), compression) ? compression : undefined;
    this.unsent = new Unsent(origin.memory.responses, () => cutOff(stream));
    this.#writer = messageWriter(stream, this.#compression, this.unsent);
    this.#delivery = new Delivery(stream, origin.undelivered);
    this.#reader = new FrameReader(stream, origin, this.memory, this);
    this.#reader.encoding = this.header("grpc-encoding");
    const { data, end, close } = Http2InboundCall.#on;
    setOwner(stream, this);
    stream.on("data", data).on("end", end).on("close", close);

    if (!isKnownEncoding(this.#reader.encoding))
      this.defect = RpcException.status(StatusCode.UNIMPLEMENTED, unknownEncoding(this.#reader.encoding));
    const timeout = this.header("grpc-timeout");
    if (timeout === undefined) return;
    const timeoutMs = parseTimeout(timeout);
    if (!Number.isNaN(timeoutMs)) this.deadlineMs = Date.now() + timeoutMs;
    else this.defect = RpcException.status(StatusCode.INTERNAL, "the grpc-timeout header is malformed");
  }

  get peer(): Peer {
    return this.#origin.peer;
  }

  get metadata(): Metadata {
    this.#metadata ??= requestMetadataOf(this.#rawHeaders);
    return this.#metadata;
  }

  get metadataSize(): number {
    let size = 16 * this.#rawHeaders.length;
    for (const text of this.#rawHeaders) size += text.length;
    return size;
  }

  get undeliveredCalls(): number {
    return this.#origin.undelivered.calls;
  }

  get connectionCalls(): number {
    return this.#origin.calls();
  }

  header(key: string): string | undefined {
    return this.#headers[key] as string | undefined;
  }

  limitRequests(limit: SizeLimit): void {
    if (limit.bytes < this.#reader.limit.bytes) this.#reader.limit = limit;
  }

  read(): Promise<Uint8Array | undefined> {
    return this.#reader.inbox.read();
  }

  readUpToTwo(): Promise<Uint8Array[]> {
    return this.#reader.inbox.readUpToTwo();
  }

  async confirmEnd(): Promise<void> {
    // HAProxy does the same for any client, but sends the two together.
    await (endsBeforeCancelling.test(this.header("user-agent") ?? "") ? this.#origin.catchUp() : nextTurn());
    if (this.#isGone) throw cancelled();
  }

  sendHeaders(headers: Metadata | undefined): void {
    if (this.#isGone || this.#stream.headersSent) return;
    const fixed = this.#compression
      ? { ...compressionHeaders, "grpc-encoding": this.#compression }
      : this.#fixedHeaders;
    withMetadata(fixed, headers, (all) => this.#stream.respond(all, withTrailers));
  }

  write(message: Uint8Array, endFollows?: boolean): Promise<void> | undefined {
    if (!this.#isGone) this.unsent.add(prefixSize + message.length);
    return this.#writer.write(message, endFollows);
  }

  finish(status: CallStatus, hurry: boolean): void {
    if (this.#finished) return;
    this.#finished = true;
    const stream = this.#stream;
    if (hurry || !this.#reader.isStopped) {
      this.#reader.stop();
      this.#reader.inbox.discard(
        RpcException.status(status.code || StatusCode.CANCELLED, status.message || "the call is over"),
      );
    }
    if (this.#isGone) return;

    if (!stream.headersSent) {
      withMetadata({ ...this.#fixedHeaders, ...statusHeaders(status) }, status.trailers, (all) =>
        stream.respond(all, trailersOnly),
      );
      this.#delivery.statusSent(this);
      return;
    }
    stream.on("wantTrailers", Http2InboundCall.#on.wantTrailers);
    this.#queuedStatus = status;
    this.#delivery.statusQueued(hurry);
    this.#writer.end();
  }

  refuse(message: string): void {
    const trailers = new Metadata({ [refusedKey]: refusalMark(this.#headers) });
    this.finish({ code: StatusCode.UNAVAILABLE, message, trailers }, true);
  }

  framesEnded(): void {
    // Node also ends the stream of a client that has gone.
    if (this.#isGone) this.#cancel();
    else this.#reader.inbox.end();
  }

  framesFailed(failure: RpcException): void {
    if (this.#isGone) this.#cancel();
    else this.#reader.inbox.discard(failure);
  }

  /** After a reset with NO_ERROR, Node closes a stream only once everything in it has been read. */
  framesPaused(): void {
    const stream = this.#stream;
    if (stream.aborted) this.#aborted();
    else if (stream.listenerCount("aborted") === 0) stream.on("aborted", Http2InboundCall.#on.aborted);
  }

  /** Only a client that compresses needs to hear what the server can read. */
  get #fixedHeaders(): OutgoingHttpHeaders {
    return this.#reader.encoding === undefined ? responseHeaders : compressionHeaders;
  }

  get #isGone(): boolean {
    return this.#stream.closed || this.#stream.destroyed;
  }

  #aborted(): void {
    if (this.#stream.rstCode === constants.NGHTTP2_NO_ERROR) this.#cancel();
  }

  #sendTrailers(): void {
    const status = this.#queuedStatus as CallStatus;
    withMetadata(statusHeaders(status), status.trailers, (all) => this.#stream.sendTrailers(all));
    this.#delivery.statusSent(this);
  }

  #closed(): void {
    this.#delivery.streamClosed();
    this.#cancel();
    this.#writer.stop();
    this.unsent.fallTo(0);
    setOwner(this.#stream, undefined);
    this.#origin.callClosed(this.#stream.rstCode !== constants.NGHTTP2_NO_ERROR);
  }

  #cancel(): void {
    if (this.#finished) return;
    this.#finished = true;
    this.onCancel?.();
    this.#reader.stop();
    this.#reader.inbox.discard(cancelled());
    this.#writer.stop();
  }
}

function statusHeaders({ code, message }: CallStatus): OutgoingHttpHeaders {
  return code === StatusCode.OK ? success : { "grpc-status": code, "grpc-message": percentEncode(message) };
}

/** gRPC reads this code as RESOURCE_EXHAUSTED. */
function cutOff(stream: ServerHttp2Stream): void {
  stream.close(constants.NGHTTP2_ENHANCE_YOUR_CALM);
  stream.destroy();
}

function cancelled(): RpcException {
  return RpcException.status(StatusCode.CANCELLED, "the client cancelled the call");
}
