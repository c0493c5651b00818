import { type ClientHttp2Stream, constants, type IncomingHttpHeaders } from "node:http2";
import type { Metadata } from "../../core/metadata.ts";
import type { RpcException } from "../../core/rpc-exception.ts";
import { isFailureStatus, StatusCode } from "../../core/status.ts";
import { type FrameEvents, FrameReader } from "../grpc/frame-reader.ts";
import { FrameWriter } from "../grpc/frame-writer.ts";
import { contentType, metadataOf, percentDecode, refusalMark } from "../grpc/headers.ts";
import { releaseListeners, resetStream } from "../session.ts";
import type { SizeLimit } from "../size.ts";
import { type OutboundCall, type ReceivedStatus, refusedKey } from "../wire.ts";

/** The connection that a call goes out on. */
export interface CallCarrier {
  readonly limit: SizeLimit;
  /** The status of a call that the connection's own end has taken along, if it has ended. */
  lossOf(streamId: number | undefined): ReceivedStatus | undefined;
  /** `reset` tells whether the client broke the stream off. */
  callClosed(reset: boolean): void;
}

const success: ReceivedStatus = { code: StatusCode.OK, message: "", trailers: undefined, fate: "answered" };

/** gRPC's reading of an answer from something that is not a gRPC server, such as a load balancer. */
const statusByHttpStatus: Readonly<Record<number, StatusCode>> = {
  400: StatusCode.INTERNAL,
  401: StatusCode.UNAUTHENTICATED,
  403: StatusCode.PERMISSION_DENIED,
  404: StatusCode.UNIMPLEMENTED,
  429: StatusCode.UNAVAILABLE,
  502: StatusCode.UNAVAILABLE,
  503: StatusCode.UNAVAILABLE,
  504: StatusCode.UNAVAILABLE,
};

const statusByResetCode: Readonly<Record<number, StatusCode>> = {
  [constants.NGHTTP2_CANCEL]: StatusCode.CANCELLED,
  [constants.NGHTTP2_ENHANCE_YOUR_CALM]: StatusCode.RESOURCE_EXHAUSTED,
  [constants.NGHTTP2_INADEQUATE_SECURITY]: StatusCode.PERMISSION_DENIED,
};

/** The client's end of a call over HTTP/2. Every message that came before the status can be read. */
export class Http2OutboundCall implements OutboundCall, FrameEvents {
  status: ReceivedStatus | undefined;
  readonly #stream: ClientHttp2Stream;
  readonly #carrier: CallCarrier;
  readonly #reader: FrameReader;
  readonly #writer: FrameWriter;
  /** The server's status, while messages ahead of it are still on their way to the inbox. */
  #announced: ReceivedStatus | undefined;
  #closed = false;

  constructor(
    stream: ClientHttp2Stream,
    carrier: CallCarrier,
    onHeaders: ((headers: Metadata) => void) | undefined,
  ) {
    this.#stream = stream;
    this.#carrier = carrier;
    this.#writer = new FrameWriter(stream);
    this.#reader = new FrameReader(stream, carrier.limit, this);
    stream.on("response", (headers: IncomingHttpHeaders, _: number, raw: string[] = []) => {
      if (headers["grpc-status"] !== undefined) this.#announce(headers, raw);
      else if (Number(headers[":status"]) !== 200 || !headers["content-type"]?.startsWith(contentType)) {
        this.#settle(foreignAnswer(headers));
      } else {
        this.#reader.encoding = headers["grpc-encoding"] as string | undefined;
        onHeaders?.(metadataOf(raw));
      }
    });
    stream.on("trailers", (headers: IncomingHttpHeaders, _: number, raw: string[] = []) =>
      this.#announce(headers, raw),
    );
    // A stream that fails also closes.
    stream.on("error", ignore);
    stream.on("close", () => {
      this.#closed = true;
      if (!this.#announced) this.#brokenOff();
      else if (!stream.readableEnded) this.#endedUnread();
      releaseListeners(stream);
    });
  }

  read(): Promise<Uint8Array | undefined> {
    return this.#reader.inbox.read();
  }

  write(message: Uint8Array): Promise<void> | undefined {
    return this.#writer.write(message);
  }

  end(): void {
    this.#writer.end();
  }

  cancel(): void {
    this.#settle(local(StatusCode.CANCELLED, "the call was cancelled"));
    this.#reader.inbox.discard();
  }

  framesEnded(): void {
    if (this.#announced) this.#settle(this.#announced);
    else this.#brokenOff();
  }

  framesFailed({ code, message }: RpcException): void {
    if (!this.#announced && this.#stream.closed) this.#brokenOff();
    else this.#settle(this.#announced?.code ? this.#announced : local(code, message));
  }

  #announce(headers: IncomingHttpHeaders, raw: string[]): void {
    this.#announced = statusIn(headers, raw, this.#stream);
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
      if (this.#announced && !this.#closed) this.#settle(this.#announced);
      else this.#settle(this.#carrier.lossOf(this.#stream.id) ?? resetStatus(this.#stream.rstCode));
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
    this.#carrier.callClosed(reset);
  }
}

function statusIn(headers: IncomingHttpHeaders, raw: string[], stream: ClientHttp2Stream): ReceivedStatus {
  const text = String(headers["grpc-status"]);
  if (text === "0" && raw.length === 2) return success;
  const trailers = metadataOf(raw);
  const refused = trailers.delete(refusedKey) && headers[refusedKey] === refusalMark(stream.sentHeaders);
  return {
    code: text === "0" || isFailureStatus(Number(text)) ? Number(text) : StatusCode.UNKNOWN,
    message: percentDecode(String(headers["grpc-message"] ?? "")),
    fate: refused ? "refused" : "answered",
    trailers,
  };
}

function foreignAnswer(headers: IncomingHttpHeaders): ReceivedStatus {
  const code = statusByHttpStatus[Number(headers[":status"])] ?? StatusCode.UNKNOWN;
  return local(
    code,
    `the answer is not gRPC: HTTP ${headers[":status"]}, ${headers["content-type"] ?? "no content"}`,
  );
}

function resetStatus(resetCode: number): ReceivedStatus {
  if (resetCode === constants.NGHTTP2_REFUSED_STREAM) {
    return { ...local(StatusCode.UNAVAILABLE, "the server refused the call"), fate: "refused" };
  }
  const message = `the server ended the call without a status (HTTP/2 code ${resetCode})`;
  return local(statusByResetCode[resetCode] ?? StatusCode.INTERNAL, message);
}

function local(code: StatusCode, message: string): ReceivedStatus {
  return { code, message, trailers: undefined, fate: "answered" };
}

function ignore(): void {}
